import { COLOURS } from "../charts/plot.js";
import { say } from "../dom.js";
import { money, percent } from "../format.js";
import { markAt, surplusChart, surplusText } from "./surplus.js";

/** What shareholders get if the whole surplus is paid out at once and the book is closed. */
const windUpValue = (request, surplus) => (request.payout_efficiency ?? 1) * surplus;

function dividendAt({ dividend_regions: regions }, surplus) {
  const region = regions.find(({ start, stop }) => surplus >= start && surplus < (stop ?? Infinity));
  return region ? surplus - region.start : 0;
}

function payoutRule({ barrier, dividend_regions: regions }) {
  if (!barrier) return say`Pay out ${"all surplus"} as it arises.`;
  const bands = regions
    .slice(0, -1)
    .map(
      ({ start, stop }) =>
        say`, and between ${money(start)} and ${money(stop)} pay down to ${[money(start)]}`,
    );
  return say`Pay out all surplus above ${money(barrier)}${bands}.`;
}

export const dividends = {
  sentence({ result, at }) {
    const dividend = dividendAt(result, at.surplus);
    const payment = dividend ? say`pay ${money(dividend)} now` : say`pay ${"nothing"} yet`;
    const cover = result.barrier > 0 && say` and keep ${percent(at.retention)} of the book`;
    return say`${payoutRule(result)} With a surplus of ${surplusText(at)}, ${payment}${cover}; the shares are worth ${money(at.value)}.`;
  },

  figures: ({ request, result, at }) => [
    { label: "Dividend barrier", value: result.barrier, unit: "money", note: "all above it is paid out" },
    {
      label: "Value of the shares",
      value: at.value,
      unit: "money",
      note: `${money(windUpValue(request, at.surplus))} if wound up now`,
    },
    { label: "Dividend now", value: dividendAt(result, at.surplus), unit: "money" },
    { label: "Retention", value: at.retention, unit: "fraction", note: "of the book" },
    {
      label: "Keep all from",
      value: result.full_retention_surplus,
      unit: "money",
      otherwise: "Never",
      note: result.full_retention_surplus != null && "of surplus",
    },
  ],

  cards(answer) {
    const { request, result } = answer;
    const bands = result.dividend_regions.map((region) => ({
      ...region,
      name: "Pay dividends",
      colour: COLOURS.bands[1],
    }));
    const barrier = markAt(result.barrier, "Barrier");
    return [
      surplusChart(answer, "retention", {
        title: "What to keep of the book, and when to pay",
        y: { label: "Retention", unit: "fraction", range: [0, 1] },
        bands,
        marks: [barrier, markAt(result.full_retention_surplus, "Keep all from")],
      }),
      surplusChart(answer, "value", {
        title: "What the shares are worth",
        y: { label: "Discounted dividends", unit: "money" },
        name: "This strategy",
        baseline: {
          name: "Wind up now",
          y: result.grid.surplus.map((surplus) => windUpValue(request, surplus)),
        },
        bands,
        marks: [barrier],
      }),
    ];
  },
};
