// The API's names as a reader would write them.

const SPELLED = new Map(
  Object.entries({
    burr: "Burr",
    cdf: "CDF",
    compound_poisson: "compound Poisson",
    cv: "CV",
    cvar: "CVaR",
    dmy: "day, month, year",
    gpd: "generalised Pareto",
    hjb: "HJB",
    mbbefd: "MBBEFD (exposure curve)",
    mdy: "month, day, year",
    pareto: "Pareto",
    pareto1: "Pareto type I",
    risk_free_rate: "risk-free rate",
    tvar: "TVaR",
    var: "VaR",
    wang: "Wang",
    weibull: "Weibull",
    ymd: "year, month, day",
    ".": "point (1,234.50)",
    ",": "comma (1.234,50)",
  }),
);

export function words(name) {
  return SPELLED.get(name) ?? String(name).replaceAll("_", " ");
}

export function heading(name) {
  const text = words(name);
  return text.charAt(0).toUpperCase() + text.slice(1);
}
