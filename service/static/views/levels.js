// What the views of a year's loss share.

import { exact, figureText, number } from "../format.js";

export const amountText = (value) => figureText({ value, unit: "money", otherwise: "Infinite" });

/** Each confidence level as `{index, level, odds}`, in words. */
export function levelsOf({ levels, return_period: periods }) {
  return levels.map((level, index) => ({
    index,
    level: exact(level, "probability"),
    odds: `1 in ${number(periods[index], 4)}`,
  }));
}

export function highestLevel(result) {
  return levelsOf(result)[result.levels.indexOf(Math.max(...result.levels))];
}
