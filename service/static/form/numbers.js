// Numbers as people type them. What cannot be read stays text, and the service then says what is wrong with it.

import { rounded } from "../format.js";

const POWERS = { "%": -2, k: 3, m: 6, bn: 9, tn: 12 };
const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?\s*(%|k|m|bn|tn)?$/i;
// A comma is only ever a thousands mark, so that 0,15 is refused and not read as 15.
const GROUPED = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?\s*[a-z]*$/i;
const SPACED = /^[+-]?[1-9]\d{0,2}([\s'’]\d{3})+(\.\d*)?$/;
const CURRENCY = /^([+-]?)(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3})\s*(?=[\d.-])|(?<=\w)\s*(?:\p{Sc}|\s[A-Z]{3})$/u;
// Whoever writes €160.000 may well mean thousands, and a percentage is no amount.
const DOUBTFUL_AMOUNT = /^[+-]?[1-9]\d{0,2}\.\d{3}$|%/;

/** The text without its currency and thousands marks. */
function bare(text) {
  const amount = text.replace(CURRENCY, "$1");
  if (amount !== text && DOUBTFUL_AMOUNT.test(amount)) return text;
  if (SPACED.test(amount)) return amount.replace(/[\s'’]/g, "");
  return GROUPED.test(amount) ? amount.replaceAll(",", "") : amount;
}

export function readNumber(typed) {
  const text = typed.trim();
  if (!text) return undefined;
  const [, digits, exponent = 0, suffix = ""] = NUMBER.exec(bare(text)) ?? [];
  // Shifting the exponent keeps 1.1% at exactly 0.011, which dividing by 100 would not.
  const value = Number(`${digits}e${Number(exponent) + (POWERS[suffix.toLowerCase()] ?? 0)}`);
  return Number.isFinite(value) ? value : text;
}

export function readList(typed) {
  const text = typed.trim();
  if (!text) return undefined;
  if (GROUPED.test(text)) return [text]; // 100,200 could be one number or two
  if (CURRENCY.test(text) && typeof readNumber(text) === "number") return [readNumber(text)];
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
