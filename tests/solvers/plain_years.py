"""A book's years simulated claim by claim and without weights, straight from the definitions."""

import math

import numpy as np
from scipy import stats

from tests.severities import build
from tests.solvers.exact_totals import claim_count


def layer_recovery(layer, sizes, year, years):
    """What a layer pays for 100%, less its reinstatement premiums. Those need a quoted premium."""
    limit, terms = layer.get("limit", math.inf), layer.get("reinstatements")
    total = np.bincount(year, np.clip(sizes - layer["attachment"], 0, limit), years)
    cover = min(layer.get("aggregate_limit", math.inf), limit * (terms["count"] + 1) if terms else math.inf)
    paid = np.clip(total - layer.get("aggregate_deductible", 0), 0, cover)
    prices = terms["price"] if terms else []
    return paid - sum(
        layer["premium"] * price * np.clip(paid / limit - k, 0, 1) for k, price in enumerate(prices)
    )


def line_years(line, rng, years):
    """The gross and the net loss."""
    gross, ceded = np.zeros(years), np.zeros(years)
    if claims := line.get("claims"):
        counts = claim_count(claims["rate"], line.get("variance_to_mean", 1)).rvs(years, random_state=rng)
        sizes, year = build(claims["severity"]).sample(rng, counts.sum()), np.repeat(np.arange(years), counts)
        gross += np.bincount(year, sizes, years)
        for layer in line.get("layers", []):
            ceded += layer.get("share", 1) * layer_recovery(layer, sizes, year, years)
    if "attritional" in line:
        gross += build(line["attritional"]).sample(rng, years)
    return gross, (1 - line.get("quota_share", {"share": 0})["share"]) * (gross - ceded)


def book_years(book, years):
    """The gross loss, each line's net loss, and the net loss after the stop loss."""
    rng, size = np.random.default_rng(11), len(book["lines"])
    matrix = np.array(np.broadcast_to(book.get("correlation", 0), (size, size)), dtype=float)
    np.fill_diagonal(matrix, 1)
    scores = stats.multivariate_t(
        shape=matrix, df=book.get("degrees_of_freedom", math.inf), allow_singular=True
    )
    ranks = scores.rvs(years, random_state=rng).reshape(years, size).argsort(axis=0).argsort(axis=0)
    gross, nets = np.zeros(years), []
    for line, rank in zip(book["lines"], ranks.T, strict=True):
        own_gross, own_net = line_years(line, rng, years)
        place = np.argsort(own_gross, kind="stable")[rank]
        gross += own_gross[place]
        nets.append(own_net[place])
    net = np.sum(nets, axis=0)
    if cover := book.get("stop_loss"):
        net = net - cover.get("share", 1) * np.clip(
            net - cover["attachment"], 0, cover.get("limit", math.inf)
        )
    return gross, np.array(nets), net
