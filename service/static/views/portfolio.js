import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { say } from "../dom.js";
import { exact, money, percent } from "../format.js";
import { words } from "../words.js";
import { SURPLUS } from "./surplus.js";

const TIME = { label: "Years from now", unit: "years" };
const PROHIBITIVE_LOADING = 1000;

/** The strategy at the earliest time reported, which is now unless the request has its own grid. */
function opening({ grid }) {
  const first = grid.time.reduce((best, time, index) => (time < grid.time[best] ? index : best), 0);
  const invested = grid.risky_amounts[first].reduce((sum, amount) => sum + amount, 0);
  const when = grid.time[first] ? `at year ${exact(grid.time[first])}` : "today";
  return {
    first,
    when,
    invested,
    retention: grid.retention[first],
    isShort: grid.risky_amounts[first].some((amount) => amount < 0),
  };
}

function bindingBands({ time, limit_binds: binds }) {
  const order = [...time.keys()].sort((left, right) => time[left] - time[right]);
  const bands = [];
  order.forEach((at, rank) => {
    if (!binds[at]) return;
    if (binds[order[rank - 1]]) bands.at(-1).stop = time[at];
    else bands.push({ start: time[at], stop: time[at], name: "The limit binds", colour: COLOURS.bands[2] });
  });
  return bands;
}

function riskChart({ measure = "var", confidence, amount }, grid, bands) {
  return chart({
    title: "Risk against its limit",
    x: TIME,
    y: { label: `${words(measure)} at ${exact(confidence, "probability")}`, unit: "money" },
    series: [{ x: grid.time, y: grid.risk }],
    marks: [{ y: amount, name: `Limit ${exact(amount, "money")}` }],
    bands,
  });
}

function worthChart({ result, baseline }) {
  const { first, when } = opening(result);
  const { surplus: x, certainty_equivalent: rows } = result.value_function;
  const series = [{ name: "This strategy", x, y: rows[first] }];
  if (baseline?.grid.retention.every((share) => share === 1)) {
    series.push({
      name: "Keep all, hold cash",
      x,
      y: baseline.value_function.certainty_equivalent[0],
      kind: "baseline",
    });
  }
  const y = { label: "Sure sum at the horizon", unit: "money" };
  return chart({ title: `What the strategy is worth ${when}`, x: SURPLUS, y, series });
}

export const portfolio = {
  // Doing nothing is the best strategy when cover is prohibitive and no asset beats cash.
  baseline({ question, request: { risk_limit: limit, bounds, ...request }, result }) {
    const market = [request.market].flat().map((each) => {
      return { ...each, expected_returns: each.expected_returns.map(() => each.risk_free_rate) };
    });
    const times = [result.grid.time[opening(result).first], request.horizon];
    const grids = { grid: { at: times }, surplus_grid: { at: result.value_function.surplus } };
    return {
      route: question.route,
      request: { ...request, market, reinsurance_loading: PROHIBITIVE_LOADING, ...grids },
    };
  },

  sentence({ request, result }) {
    const { when, invested, retention, isShort } = opening(result);
    const holding = say`hold ${money(invested)} in risky assets${[isShort && ", net of short sales,"]} ${[when]}`;
    const cost =
      request.risk_limit &&
      (result.limit_cost > 0
        ? say`; the limit costs ${money(result.limit_cost)}`
        : ["; the limit costs nothing"]);
    const worth = say`The strategy is worth a sure ${money(result.certainty_equivalent)} at year ${[exact(request.horizon)]}`;
    return say`Keep ${percent(retention)} of each claim and ${holding}. ${worth}${cost}.`;
  },

  figures({ request, result }) {
    const { when, invested, retention } = opening(result);
    return [
      { label: "Retention", value: retention, unit: "fraction", note: when },
      { label: "In risky assets", value: invested, unit: "money", note: `net, ${when}` },
      {
        label: "Certainty equivalent",
        value: result.certainty_equivalent,
        unit: "money",
        note: "at the horizon",
      },
      {
        label: "Cost of the limit",
        value: request.risk_limit && result.limit_cost,
        unit: "money",
        otherwise: "No limit",
        note: request.risk_limit && `${money(result.certainty_equivalent_unconstrained)} without it`,
      },
    ];
  },

  cards(answer) {
    const {
      request,
      result: { grid },
    } = answer;
    const bands = bindingBands(grid);
    const isLimited = grid.limit_binds.includes(true);
    const holdings = (rows, look) =>
      rows[0].map((_, index) => {
        return { x: grid.time, y: rows.map((amounts) => amounts[index]), ...look(index) };
      });
    const colourOf = (index) => COLOURS.series[index % COLOURS.series.length];
    const assets = [
      ...holdings(grid.risky_amounts, (index) => ({ name: `Asset ${index + 1}` })),
      ...holdings(isLimited ? grid.risky_amounts_unconstrained : [[]], (index) => {
        return { name: `Asset ${index + 1} without the limit`, kind: "baseline", colour: colourOf(index) };
      }),
    ];
    const free = { name: "Without the limit", x: grid.time, y: grid.retention_unconstrained, kind: "baseline" };
    const limited = { name: isLimited ? "Within the limit" : undefined, x: grid.time, y: grid.retention };
    const kept = { label: "Retention", unit: "fraction", range: [0, 1] };
    return [
      chart({
        title: "What to hold in each risky asset",
        x: TIME,
        y: { label: "Amount", unit: "money" },
        series: assets,
        bands,
      }),
      chart({
        title: "What to keep of each claim",
        x: TIME,
        y: kept,
        series: isLimited ? [limited, free] : [limited],
        bands,
      }),
      request.risk_limit && riskChart(request.risk_limit, grid, bands),
      worthChart(answer),
    ];
  },
};
