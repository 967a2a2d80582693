import { COLOURS } from "../charts/plot.js";
import { say } from "../dom.js";
import {
  capitalFigure,
  isRuinCertain,
  keepClause,
  markAt,
  ruinChart,
  ruinClause,
  ruinFigure,
  safeFigure,
  surplusChart,
  surplusText,
} from "./surplus.js";

const ACTIONS = {
  reinsure: { name: "Reinsure", colour: COLOURS.bands[0] },
  cede_all: { name: "Cede everything", colour: COLOURS.bands[1] },
  retain_all: { name: "Keep everything", colour: COLOURS.bands[2] },
};

const isQuotaShare = (request) => request.treaty === "quota_share";
const retentionUnit = (request) => (isQuotaShare(request) ? "fraction" : "money");

function advice({ request, at }) {
  if (at.retention === 0) return say`${"cede every claim"} in full`;
  if (at.retention == null || at.reinsurance_premium === 0) return say`${"keep every claim"} whole`;
  return say`keep ${keepClause(at.retention, isQuotaShare(request))}`;
}

export const retention = {
  sentence(answer) {
    const { result, at } = answer;
    if (isRuinCertain(result))
      return say`On these terms ${"ruin is certain"}, whatever the surplus and the retention.`;
    const isSafe =
      result.safe_surplus != null && at.surplus >= result.safe_surplus && at.ruin_probability === 0;
    const outcome = isSafe
      ? say`ruin is then ${"impossible"}`
      : ruinClause(at.ruin_probability, at.ruin_probability_unreinsured);
    return say`With a surplus of ${surplusText(at)}, ${advice(answer)}; ${outcome}.`;
  },

  figures: ({ request, result, at }) => [
    {
      label: "Retention",
      value: at.retention,
      unit: retentionUnit(request),
      otherwise: "All",
      note: "of each claim",
    },
    { label: "Reinsurance premium", value: at.reinsurance_premium, unit: "money", note: "a year" },
    ruinFigure(at, at.ruin_probability_unreinsured, "without reinsurance"),
    capitalFigure(request, result),
    safeFigure(result),
  ],

  cards(answer) {
    const { request, result } = answer;
    const bands = result.regions.map((region) => ({ ...region, ...ACTIONS[region.action] }));
    return [
      surplusChart(answer, "retention", {
        title: "What to keep of each claim",
        note: result.grid.retention.includes(null) && "There is no line where every claim is kept whole.",
        instead: "Keep every claim whole",
        y: { label: "Retention", unit: retentionUnit(request) },
        bands,
        marks: [
          markAt(result.required_capital, "Required capital"),
          markAt(result.safe_surplus, "Safe surplus"),
        ],
      }),
      ruinChart(answer, {
        name: "Best retention",
        baseline: { name: "No reinsurance", y: result.grid.ruin_probability_unreinsured },
      }),
      result.grid.reinsurance_premium.some(Boolean) &&
        surplusChart(answer, "reinsurance_premium", {
          title: "What the cover costs",
          y: { label: "Premium a year", unit: "money" },
          bands,
        }),
    ];
  },
};
