"""When not to trust each route, for /docs, the workbench, reports, workbooks and the manual."""

EVERY_MODEL = (
    "The rate, the tail and the loadings are taken as known, unless an interval is shown. They are usually "
    "far less certain than the arithmetic.",
    "Claims are paid at once, with no reserving risk, underwriting cycle or tax.",
    "The reinsurer always pays.",
)

_CONTINUOUS = "The strategy changes at any moment, at no cost. A treaty that is fixed for a year does worse."
_NO_TAIL = "Observed losses have no tail: nothing exceeds the largest. Fit one for high levels and layers."
_BY_VAR = "With capital by VaR, cover that ends just at the level looks perfect and leaves the tail bare."
_SIMULATION = (
    "A simulation shows that the strategy is worth what the solver says, not that the model is right.",
    "Chances below about 30 in the number of paths cannot be checked.",
)

_BY_MODEL = {
    "retention": (
        _CONTINUOUS,
        "The diffusion model smooths claims into noise. It understates capital under quota share, by half "
        "for a Pareto tail, and fails within a few retentions of zero surplus.",
        "Cover is unlimited, at the same loading for every retention.",
        "Ruin means ruin at any time in the future, with Poisson counts and a book that never changes.",
        "The optimum is flat, so the retention is less sharp than the probabilities.",
    ),
    "equilibrium": (
        "Price and retention change at any moment. This shows each side's interest, not a treaty's terms.",
        "Claims are smoothed into noise, so the chance of ruin is unreliable at a surplus of a few kept "
        "claims, and optimistic for a quota share of heavy tails.",
        "There is one reinsurer, which is indifferent to risk and sees the insurer's surplus.",
        "The price is always at one end of the band, so the answer is only as good as those two figures.",
    ),
    "dividends": (
        "This is no solvency policy: ruin costs shareholders only their future dividends, and is often "
        "certain in the long run.",
        "Reinsurance is proportional, changes at any moment, and costs only the profit ceded.",
        "The surplus earns no interest, and the book does not grow.",
        "The drift is the profit after expected catastrophes, so raising their rate also raises the premium.",
        "With catastrophes, the paper's closed form is not the optimum.",
    ),
    "investment": (
        "The sum invested does not change with the surplus, and the surplus itself earns nothing.",
        "Trading is continuous and free, and the asset never jumps. A portfolio that is rebalanced monthly, "
        "or that can crash, is less safe.",
        "Claims are Poisson and independent of the asset, and ruin means ruin at any time in the future.",
        "With observed losses the best holding is a saw-tooth, and the figure shown can be 15% or more off.",
    ),
    "portfolio": (
        "Losses are taken as normal. With heavy tails or few claims, the true VaR and CVaR are higher.",
        "There is no ruin, and without bounds borrowing is unlimited, so amounts may exceed the surplus.",
        "Markets are known in advance, claims are independent of them, and trading is continuous and free.",
        "The amounts are sensitive to the expected returns, above all for highly correlated assets.",
    ),
    "programme": (
        "A proof is only of the model: one year of underwriting, with no reserve risk or investment, and "
        "correlations that are usually guesses.",
        "Where a runner-up is tied, the simulation cannot tell it from the best. Choose on other grounds.",
        "The search exploits any quote that the model finds too cheap. Suspect the model first.",
        "A real stop-loss quote changes with the cover beneath it.",
        _BY_VAR,
    ),
    "layer": (
        "A high layer's price rests almost wholly on the tail chosen for the claims.",
        _NO_TAIL,
        "This is no market price: it has no expenses, brokerage or discounting.",
        "Reinstatements are pro rata to amount, never to time.",
    ),
    "tower": (
        "The net loss is before all premiums, up front or for reinstatements.",
        "Every layer sees the gross claim: none inures to another, or drops down.",
        "With annual terms the ceded and net tails are simulated to about 1%, too rough for close calls.",
        _NO_TAIL,
    ),
    "experience": (
        "Cover above the largest claim is priced at nothing, and what few claims reach rests on luck.",
        "If the listing has a threshold that was not given, low layers come out too cheap.",
        "Development factors are inputs. Without them, recent years look too good.",
        "Inflation lifts claims at a policy limit too, as if limits kept pace.",
        "Exposure changes the number of claims, never their size, so a change of mix is missed.",
    ),
    "exposure": (
        "A band is priced at its average. One whose average is under the attachment gives nothing, though "
        "its larger risks are exposed: split it.",
        "Prices are proportional to the loss ratio, and high layers depend strongly on the curve.",
        "Deductibles, excess policies, expenses outside the limit and inuring treaties are not modelled. "
        "Give the profile net of them.",
        "No event hits many risks. Leave catastrophes out of the loss ratio, and use an event table.",
    ),
    "aggregate": (
        "Claims are independent of each other and of their number. For catastrophes, use an event table.",
        _NO_TAIL,
        "If only claims above a threshold are given, the total leaves out the smaller ones.",
    ),
    "ruin": (
        "Claim counts are Poisson. Clustered claims need more capital.",
        "The surplus earns no interest and pays no dividends, and premiums never react to losses.",
        "With a heavy tail, ruin for ever is driven by claims far beyond any on record. Prefer a horizon.",
        "A capital for 0.5% that rests on a few hundred claims can be far too small.",
        _NO_TAIL,
    ),
    "book": (
        "This is one year of underwriting, not the whole capital: there is no reserve risk or investment.",
        "Only the lines' annual totals are joined. An event that hits two lines belongs in one.",
        "Correlations are usually guesses. Try others, and the t copula, under which bad years coincide.",
        _BY_VAR,
        "Treaties do not add up: each is measured with the others in place, to about 1% of capital.",
    ),
    "fit": (
        "Without as-if terms, claims are taken as final, in the money of one date, at a level exposure.",
        "The best fit is decided by the many small claims, and reinsurance by the few large ones.",
        "A table of totals with no count or id looks like claims. So do payments without ids.",
        "Inflation lifts claims at a policy limit too, as if limits kept pace.",
        "With censoring, the fits describe claims before any limit. Give the severity its limit.",
    ),
    "events": (
        "Events are independent and Poisson, so a table of simulated years loses its clustering.",
        "Beyond a return period of 10,000 years the points are rougher than 0.5%.",
        "A standard deviation too large for any beta law makes that event a total loss or none.",
        "A row is a whole event's loss, so it suits occurrence covers, and not covers per risk.",
    ),
    "uncertainty": (
        "Intervals cannot see a kind of claim that the file lacks, nor trend, inflation or development.",
        "They are too sure with a tail index near 1, and with light tails and few years of clustered counts. "
        "Otherwise they err high.",
        "A strategy's band shows what would be best if each draw were known, which no insurer can follow.",
        "Bands hold point by point, not for a whole curve at once.",
    ),
}


def cautions_for(route: str) -> tuple[str, ...]:
    """The route's own, without those of `EVERY_MODEL`."""
    return _SIMULATION if "/simulations/" in route else _BY_MODEL[route.rpartition("/")[2]]
