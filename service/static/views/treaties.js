// What the views of a book and of a programme share.

import { layerName } from "../charts/tower.js";
import { exact, figureText } from "../format.js";
import { words } from "../words.js";

export const ratioText = (value) => figureText({ value, unit: "fraction", otherwise: "n/a" });

/** `kind` is layer, quota_share or stop_loss. */
export function treatyName(kind, treaty) {
  const share = exact(treaty.share, "fraction");
  if (kind === "quota_share") return `${share} quota share`;
  const cover = kind === "stop_loss" ? `Stop loss ${layerName(treaty).toLowerCase()}` : layerName(treaty);
  return treaty.share === 1 ? cover : `${cover}, ${share} placed`;
}

export function capitalBasis({ capital_measure: measure = "tvar", capital_level: level = 0.99 }) {
  return `${words(measure)} at ${exact(level, "probability")}, less the mean`;
}

export const costOfCapital = (request) => request.cost_of_capital ?? 0.1;
