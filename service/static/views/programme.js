import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { button, element, fill, say, table } from "../dom.js";
import { exact, money } from "../format.js";
import { words } from "../words.js";
import { capitalBasis, costOfCapital, ratioText, treatyName } from "./treaties.js";

const isPlaced = (treaty) => treaty?.share > 0;
const WHOLE_BOOK = "Whole book";
const MOST_TREATIES_NAMED = 4;
const FIGURE_COLUMNS = ["Cost", "Capital", "Expected profit", "Return on capital", "Economic profit"];

const figureCells = (outcome) => [
  money(outcome.cost),
  money(outcome.capital),
  money(outcome.expected_profit),
  ratioText(outcome.return_on_capital),
  money(outcome.economic_profit),
];

function priceText({ premium, commission }) {
  if (commission != null) return `${exact(commission, "fraction")} commission`;
  if (typeof premium === "number") return `${exact(premium, "money")} for 100%`;
  return `${words(premium.principle)}, loading ${exact(premium.loading, "number")}`;
}

function annualTerms({ reinstatements, aggregate_deductible: deductible, aggregate_limit: limit }) {
  const terms = [
    deductible > 0 && `deductible ${exact(deductible, "money")}`,
    limit != null && `limit ${exact(limit, "money")}`,
    reinstatements && `${reinstatements.count} reinstatement${reinstatements.count === 1 ? "" : "s"}`,
  ];
  return terms.filter(Boolean).join(", ") || "None";
}

/** A row for each treaty that is placed, and one for each line that has none. */
function treatyRows({ lines, stop_loss: stopLoss }) {
  const row = (name, kind, treaty) => [
    name,
    treatyName(kind, treaty),
    priceText(treaty),
    annualTerms(treaty),
  ];
  const lineRows = ({ name, layers, quota_share: quota }) => {
    const rows = layers.filter(isPlaced).map((layer) => row(name, "layer", layer));
    if (isPlaced(quota)) rows.push(row(name, "quota_share", quota));
    return rows.length ? rows : [[name, "No treaty", "", ""]];
  };
  const overall = isPlaced(stopLoss) ? [row(WHOLE_BOOK, "stop_loss", stopLoss)] : [];
  return [...lines.flatMap(lineRows), ...overall];
}

/** What a programme has in place of the best one's treaties, line by line. */
function differences(programme, best) {
  const byLine = (each) => Map.groupBy(treatyRows(each), ([name]) => name);
  const [own, theirs] = [programme, best].map(byLine);
  return [...new Set([...own.keys(), ...theirs.keys()])]
    .filter((name) => String(own.get(name)) !== String(theirs.get(name)))
    .map(
      (name) =>
        `${name}: ${
          own
            .get(name)
            ?.map((row) => row[1])
            .join(" + ") ?? "No stop loss"
        }`,
    );
}

function treatyTable(name, outcome) {
  return table({
    title: `${name}: cost ${money(outcome.cost)}, capital ${money(outcome.capital)}`,
    columns: ["Line", "Treaty", "Price", "Annual terms"],
    rows: treatyRows(outcome.programme),
  });
}

/** A card that holds the treaties of one programme, and the function that changes which. */
function treatyPanel(best) {
  const card = treatyTable("The best programme", best);
  card.setAttribute("aria-live", "polite");
  const show = (name, outcome) => {
    fill(card, [...treatyTable(name, outcome).children]);
    card.scrollIntoView({ block: "nearest" });
  };
  return { card, show };
}

const frontierName = (index) => `Frontier point ${index + 1}`;

function frontierChart({ request, result }, show) {
  const series = (name, outcomes, look, nameOf = () => name) => ({
    name,
    x: outcomes.map(({ capital }) => capital),
    y: outcomes.map(({ cost }) => cost),
    onpick: (index) => show(nameOf(index), outcomes[index]),
    ...look,
  });
  const marked = (colour) => ({ kind: "marked", colour });
  return chart({
    title: "Cost against capital",
    note: `Capital is ${capitalBasis(request)}.`,
    hint: "Click a point for its treaties.",
    wide: true,
    x: { label: "Capital", unit: "money", tight: true },
    y: { label: "Cost in expected profit", unit: "money" },
    series: [
      series("The best programme", [result.best], marked(COLOURS.series[1])),
      series("The current programme", result.current ? [result.current] : [], marked(COLOURS.accent)),
      series("No reinsurance", [result.none], marked(COLOURS.baseline)),
      series("Efficient frontier", result.frontier, { kind: "joined", colour: COLOURS.main }, frontierName),
    ],
    marks: [{ x: request.available_capital, name: "Available capital" }],
  });
}

function outcomeTable(title, named, show) {
  const row = ([name, outcome]) => [button(name, () => show(name, outcome), "link"), ...figureCells(outcome)];
  return table({ title, columns: ["Programme", ...FIGURE_COLUMNS], rows: named.map(row) });
}

function runnersTable({ best, runners_up: runners }) {
  const row = (runner) => [
    differences(runner.programme, best.programme).map((text) => element("div", {}, text)),
    money(runner.cost),
    money(runner.capital),
    money(runner.shortfall),
    runner.tied ? "Yes" : "No",
  ];
  return table({
    title: "Runners-up",
    columns: ["In place of the best", "Cost", "Capital", "Behind by", "Too close to call"],
    rows: runners.map(row),
  });
}

function comparison({ best, current, none }, isByCost) {
  const [rival, name] = current ? [current, "the current programme"] : [none, "no reinsurance"];
  const [cost, capital] = [money(rival.cost), money(rival.capital)];
  if (best.cost === rival.cost && best.capital === rival.capital) return say`That is ${name}.`;
  const gain = best.economic_profit - rival.economic_profit;
  if (isByCost || gain < 0) return say`With ${[name]}, the cost is ${cost} and the capital ${capital}.`;
  return say`Its economic profit is ${money(gain)} more than with ${[name]}.`;
}

/** What to buy, if that is short enough to say. */
function purchase(programme) {
  const names = treatyRows(programme)
    .filter(([, , price]) => price)
    .map(
      ([line, treaty]) =>
        `${treaty[0].toLowerCase()}${treaty.slice(1)} on ${line === WHOLE_BOOK ? "the whole book" : line}`,
    );
  const isShort = names.length > 0 && names.length <= MOST_TREATIES_NAMED;
  return isShort && say`is ${names.join(" plus ")}. It `;
}

export const programme = {
  sentence({ request, result }) {
    const { best, optimality } = result;
    const isByCost = request.objective === "least_cost";
    const which = `${isByCost ? "cheapest" : "best"} programme${optimality.proved ? "" : " found"}`;
    const { available_capital: available } = request;
    const within = available != null && ` within ${exact(available, "money")}`;
    const price = best.cost < 0 ? say`adds ${money(-best.cost)} to` : say`costs ${money(best.cost)} of`;
    const need = say`needs ${money(best.capital)} of capital`;
    return say`The ${[which, within]} ${purchase(best.programme)}${price} expected profit and ${need}. ${comparison(result, isByCost)}`;
  },

  figures({ request, result: { best, current, none, optimality } }) {
    const figure = (label, name, unit = "money") => {
      const value = (current ?? none)[name];
      const text = unit === "money" ? money(value) : ratioText(value);
      const note = `${text} ${current ? "now" : "with none"}`;
      return { label, value: best[name], unit, otherwise: "No capital", note };
    };
    const economic = figure("Economic profit", "economic_profit");
    return [
      figure("Cost of reinsurance", "cost"),
      figure("Capital", "capital"),
      figure("Return on capital", "return_on_capital", "fraction"),
      { ...economic, note: `${economic.note}; capital at ${exact(costOfCapital(request), "fraction")}` },
      {
        label: "Combinations",
        value: optimality.combinations,
        unit: "count",
        note: optimality.proved ? "the best is proved" : "the best is not proved",
      },
    ];
  },

  cards(answer) {
    const { best, current, none, frontier, runners_up: runners } = answer.result;
    const { card, show } = treatyPanel(best);
    const main = [
      ["The best programme", best],
      ["The current programme", current],
      ["No reinsurance", none],
    ].filter(([, outcome]) => outcome);
    return [
      frontierChart(answer, show),
      card,
      outcomeTable("Side by side", main, show),
      ...(runners.length ? [runnersTable(answer.result)] : []),
      outcomeTable(
        "The frontier",
        frontier.map((outcome, index) => [frontierName(index), outcome]),
        show,
      ),
    ];
  },
};
