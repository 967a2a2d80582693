"""`--claims` and `--events`: a file's claims, put where a request takes them."""

from dataclasses import dataclass
from typing import Any

from service.cli import readable
from service.cli.failure import CommandError
from solvers.operations import Operation

Body = dict[str, Any]

_POISSON_ONLY = (
    "This question takes claim counts to be Poisson, but the file's vary {ratio:.3g} times as much, so it "
    "understates the risk. The questions aggregate, layer, tower, book and programme allow for that."
)


@dataclass(frozen=True)
class Place:
    """The object in a request that takes claims as `field`, and whether it takes `variance_to_mean` too."""

    holder: Body
    field: str
    takes_clustering: bool

    @property
    def claims(self) -> Body:
        claims = self.holder.get(self.field) or {}
        if not isinstance(claims, dict):
            raise CommandError(f"The request's `{self.field}` must be a JSON object.")
        return claims

    def fill(self, rate: float | None, severity: Body, name: str) -> str:
        """Use the severity, and the rate unless the request has one of its own. Say what is used."""
        own = self.claims.get("severity", {})
        # A severity with no family holds only terms, such as a policy limit. One with a family describes
        # another book, whose rate must go with it.
        is_terms = isinstance(own, dict) and "family" not in own
        own_rate = self.claims.get("rate") if is_terms or not rate else None
        severity = severity | own if is_terms else severity
        if own_rate is None and rate is None:
            raise CommandError(
                f"The claims file has no dates. Give --years, or `{self.field}.rate` in the request."
            )
        rate, source = (rate, "the file") if own_rate is None else (own_rate, "the request")
        self.holder[self.field] = self.claims | {"rate": rate, "severity": severity}
        return f"Using {name} claim sizes, at {readable.figure(rate)} claims a year (from {source})."


def place_for_claims(operation: Operation, payload: Any, line: str | None) -> Place:
    fields = operation.request.model_fields
    holder = payload.get("problem") if "problem" in fields and isinstance(payload, dict) else payload
    if not isinstance(holder, dict):
        raise CommandError("The request, and its `problem` if it has one, must be JSON objects.")
    if "lines" in fields:
        return Place(_line(holder.get("lines"), line), "claims", takes_clustering=True)
    if line is not None:
        raise CommandError("--line is for the questions that have lines: book and programme.")
    if operation.route.endswith("dividends"):
        return Place(holder, "catastrophes", takes_clustering=False)
    if not fields.keys() & {"claims", "problem"}:
        raise CommandError(f"The question {operation.name} does not take a file's claims.")
    return Place(holder, "claims", "variance_to_mean" in fields)


def _line(lines: Any, name: str | None) -> Body:
    if not (isinstance(lines, list) and lines and all(isinstance(each, dict) for each in lines)):
        raise CommandError("The request's `lines` must be a list of JSON objects.")
    chosen: list[Body] = [each for each in lines if name in (None, each.get("name"))]
    if len(chosen) != 1:
        names = ", ".join(readable.printable(str(each.get("name"))) for each in lines)
        raise CommandError(f"Say with --line which line the file is for: {names}.")
    return chosen[0]


def insert_fit(place: Place, fitted: Body, choice: str) -> list[str]:
    """Put the chosen severity and the file's counts in the request. Return what to tell the user."""
    severities = {"empirical": fitted["empirical"]}
    if fitted["claims"]:
        severities["recommended"] = fitted["claims"]["severity"]
    elif choice == "recommended":
        raise CommandError("The claims file has no dates, so it has no recommended claims. Give --years.")
    for each in fitted["fits"]:
        severities.setdefault("best", each["severity"])
        severities.setdefault(each["severity"]["family"], each["severity"])
    if choice not in severities:
        raise CommandError(f"--severity must be one of {', '.join(severities)}.")
    name = severities[choice]["family"] if choice == "best" else choice
    told = [*readable.reading(fitted), place.fill(fitted["rate"], severities[choice], name)]

    notices = [each for each in fitted["diagnostics"]["warnings"] if each.get("severity", name) == name]
    ratio = max(fitted["variance_to_mean"] or 1.0, 1.0)
    if place.takes_clustering:
        told += _carry_clustering(place.holder, fitted)
    # The fit's own advice, to pass the ratio on, has been followed or cannot be.
    if any(each["code"] == "counts_clustered" for each in notices):
        notices = [each for each in notices if each["code"] != "counts_clustered"]
        notices += [] if place.takes_clustering else [{"message": _POISSON_ONLY.format(ratio=ratio)}]
    return [*told, *readable.notices(notices)]


def insert_events(place: Place, table: Body) -> list[str]:
    used = place.fill(table["claims"]["rate"], table["claims"]["severity"], "the events'")
    return [f"Read {table['data']['count']:,} events.", used, *readable.warnings(table)]


def insert_losses(payload: Any, fitted: Body, threshold: str | None) -> list[str]:
    """For the burning cost, which restates the losses itself."""
    if not isinstance(payload, dict):
        raise CommandError("The request must be a JSON object.")
    payload["losses"] = fitted["losses"]
    if threshold is not None:
        payload["threshold"] = float(threshold)
    told = readable.reading(fitted)
    notices = [each for each in fitted["diagnostics"]["warnings"] if "severity" not in each]
    # The file's ratio knows nothing of the request's exposure, and would take growth for clustering.
    if _is_level(payload):
        told += _carry_clustering(payload, fitted)
        notices = [each for each in notices if each["code"] != "counts_clustered"]
    return [*told, *readable.notices(notices)]


def _is_level(payload: Body) -> bool:
    exposure = payload.get("exposure")
    volumes = list(exposure.values()) if isinstance(exposure, dict) else []
    return all(each == volumes[0] for each in volumes) and not payload.get("count_development")


def _carry_clustering(holder: Body, fitted: Body) -> list[str]:
    ratio = fitted["variance_to_mean"] or 1.0
    if ratio <= 1 or "variance_to_mean" in holder:
        return []
    holder["variance_to_mean"] = ratio
    return [f"The yearly counts' variance is {readable.figure(ratio)} times their mean (from the file)."]
