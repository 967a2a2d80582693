// Numbers as people type them. What cannot be read stays text, and the service then says what is wrong with it.

import { rounded } from "../format.js";

const POWERS = { "%": -2, k: 3, m: 6, bn: 9, tn: 12 };
const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?\s*(%|k|m|bn|tn)?$/i;
// A comma is only ever a thousands mark, so that 0,15 is refused and not read as 15.
const GROUPED = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?\s*[a-z]*$/i;

export function readNumber(typed) {
  const text = typed.trim();
  if (!text) return undefined;
  const [, digits, exponent = 0, suffix = ""] =
    NUMBER.exec(GROUPED.test(text) ? text.replaceAll(",", "") : text) ?? [];
  // Shifting the exponent keeps 1.1% at exactly 0.011, which dividing by 100 would not.
  const value = Number(`${digits}e${Number(exponent) + (POWERS[suffix.toLowerCase()] ?? 0)}`);
  return Number.isFinite(value) ? value : text;
}

export function readList(typed) {
  const text = typed.trim();
  if (!text) return undefined;
  if (GROUPED.test(text)) return [text]; // 100,200 could be one number or two
  const entries = /[\s;]/.test(text) ? text.split(/,?[\s;]+|,$/) : text.split(",");
  return entries.filter(Boolean).map(readNumber);
}

export function readMatrix(typed) {
  const rows = typed.split("\n").map(readList).filter(Boolean);
  return rows.length ? rows : undefined;
}

/** A fitted parameter is shown to 7 digits. The request keeps them all until the user types over it. */
export function writeNumber(value) {
  if (typeof value !== "number") return String(value ?? "");
  const shown = Number.isInteger(value) || rounded(value, 12) === value ? value : rounded(value, 7);
  const isLong = Math.abs(shown) >= 1e4 && Math.abs(shown) < 1e15;
  return isLong ? shown.toLocaleString("en", { maximumFractionDigits: 20 }) : String(shown);
}

export function writeList(values) {
  return [values ?? []].flat().join(", ");
}

export function writeMatrix(rows) {
  return [rows ?? []].flat().map(writeList).join("\n");
}
