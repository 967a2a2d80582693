import { COLOURS } from "../charts/plot.js";
import { say } from "../dom.js";
import { exact } from "../format.js";
import { keepClause, markAt, ruinChart, ruinClause, ruinFigure, surplusChart, surplusText } from "./surplus.js";

const isQuotaShare = (request) => request.premium_principle === "standard_deviation";
const retentionUnit = (request) => (isQuotaShare(request) ? "fraction" : "money");

export const equilibrium = {
  sentence({ request, result, at }) {
    const reply = at.surplus >= result.safe_surplus
      ? say`${"cede every claim"}; ruin is then ${"impossible"}`
      : say`keep ${keepClause(at.retention, isQuotaShare(request))}; ${ruinClause(at.ruin_probability)}`;
    const loading = exact(at.reinsurance_loading, "fraction");
    return say`With a surplus of ${surplusText(at)}, the reinsurer charges a loading of ${loading} and we ${reply}.`;
  },

  figures: ({ request, result, at }) => [
    { label: "Reinsurer's loading", value: at.reinsurance_loading, unit: "fraction" },
    { label: "Retention", value: at.retention, unit: retentionUnit(request), note: "of each claim" },
    ruinFigure(at),
    { label: "Price rises at", value: result.switch_surplus, unit: "money", note: "of surplus; 0 if it is never low" },
    { label: "Safe surplus", value: result.safe_surplus, unit: "money", note: "where ruin becomes impossible" },
  ],

  cards(answer) {
    const { switch_surplus: rise, safe_surplus: safe } = answer.result;
    const bands = [
      { start: 0, stop: rise, name: "Low price", colour: COLOURS.bands[0] },
      { start: rise, stop: safe, name: "High price", colour: COLOURS.bands[2] },
      { start: safe, stop: null, name: "Cede everything", colour: COLOURS.bands[1] },
    ];
    const marks = [markAt(rise, "Price rises at"), markAt(safe, "Safe surplus")];
    const over = (column, title, label, unit) => surplusChart(answer, column, { title, y: { label, unit }, bands, marks });
    return [
      over("reinsurance_loading", "What the reinsurer charges", "Loading", "fraction"),
      over("retention", "What we keep of each claim", "Retention", retentionUnit(answer.request)),
      ruinChart(answer, { bands }),
      over("reinsurer_value", "What the treaty is worth to the reinsurer", "Discounted profit", "money"),
    ];
  },
};
