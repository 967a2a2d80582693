import { COLOURS } from "../charts/plot.js";
import { say } from "../dom.js";
import { exact } from "../format.js";
import {
  baselineColumn,
  baselineGrid,
  keepClause,
  markAt,
  ruinChart,
  ruinClause,
  ruinFigure,
  safeFigure,
  surplusChart,
  surplusText,
} from "./surplus.js";

const NO_COVER = "rgba(90, 100, 115, 0.22)";

const isQuotaShare = (request) => request.premium_principle === "standard_deviation";
const retentionUnit = (request) => (isQuotaShare(request) ? "fraction" : "money");
const unreinsured = (answer) => baselineColumn(answer, "ruin_probability_unreinsured");

export const equilibrium = {
  // Without cover the insurer is that of the retention model, whose loadings always multiply the mean claim.
  baseline(answer) {
    const {
      request,
      result: { claim_size: size },
    } = answer;
    const toMean = isQuotaShare(request) ? Math.hypot(size.mean, size.standard_deviation) / size.mean : 1;
    const loadings = {
      premium_loading: toMean * request.premium_loading,
      reinsurance_loading: toMean * request.reinsurance_loading_max,
    };
    const insurer = { claims: request.claims, ...loadings, asset_return: request.risk_free_rate };
    return { route: "/v1/strategies/retention", request: { ...insurer, grid: baselineGrid(answer) } };
  },

  sentence(answer) {
    const { request, result, at } = answer;
    const outcome = ruinClause(at.ruin_probability, unreinsured(answer)?.at);
    const reply =
      at.surplus >= result.safe_surplus
        ? say`${"cede every claim"}; ruin is then ${"impossible"}`
        : say`keep ${keepClause(at.retention, isQuotaShare(request))}; ${outcome}`;
    const loading = exact(at.reinsurance_loading, "fraction");
    return say`With a surplus of ${surplusText(at)}, the reinsurer charges a loading of ${loading} and we ${reply}.`;
  },

  figures: ({ request, result, at, baseline }) => [
    { label: "Reinsurer's loading", value: at.reinsurance_loading, unit: "fraction" },
    { label: "Retention", value: at.retention, unit: retentionUnit(request), note: "of each claim" },
    ruinFigure(at, unreinsured({ baseline })?.at, "without reinsurance"),
    {
      label: "Price rises at",
      value: result.switch_surplus,
      unit: "money",
      note: result.switch_surplus ? "of surplus" : "it is never low",
    },
    {
      label: "No cover until",
      value: result.regions.findLast(({ action }) => action === "retain_all")?.stop,
      unit: "money",
      otherwise: "Always bought",
    },
    safeFigure(result),
  ],

  cards(answer) {
    const { switch_surplus: rise, safe_surplus: safe } = answer.result;
    const bands = [
      { start: 0, stop: rise, name: "Low price", colour: COLOURS.bands[0] },
      { start: rise, stop: safe, name: "High price", colour: COLOURS.bands[2] },
      { start: safe, stop: null, name: "Cede everything", colour: COLOURS.bands[1] },
    ];
    const marks = [markAt(rise, "Price rises at"), markAt(safe, "Safe surplus")];
    const uncovered = answer.result.regions
      .filter(({ action }) => action === "retain_all")
      .map((region) => ({ ...region, name: "No cover is bought", colour: NO_COVER }));
    const over = (column, title, label, unit, shaded = bands) =>
      surplusChart(answer, column, { title, y: { label, unit }, bands: shaded, marks });
    return [
      over("reinsurance_loading", "What the reinsurer charges", "Loading", "fraction"),
      over("retention", "What we keep of each claim", "Retention", retentionUnit(answer.request), [
        ...bands,
        ...uncovered,
      ]),
      ruinChart(answer, {
        bands,
        name: "In equilibrium",
        baseline: answer.baseline && { name: "No reinsurance", y: unreinsured(answer).y },
      }),
      over("reinsurer_value", "What the treaty is worth to the reinsurer", "Discounted profit", "money"),
    ];
  },
};
