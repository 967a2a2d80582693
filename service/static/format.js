// Numbers as people read them: 5.0m, 340k, 1.2%.

const SCALES = [
  [1e12, "tn"],
  [1e9, "bn"],
  [1e6, "m"],
  [1e3, "k"],
  [1, ""],
];
const SMALLEST_CHANCE = 1e-6;

export const rounded = (value, digits) => Number(value.toPrecision(digits));
export const isShare = (unit) => unit === "fraction" || unit === "probability";
const isMoney = (unit) => unit?.startsWith("money");
const isExtreme = (value) => value !== 0 && (Math.abs(value) >= 1e15 || Math.abs(value) < 1e-4);

let moneyUnit = null;

/** What the study's amounts are in, such as "DKK m". Figures and axes then carry it. No number changes. */
export function setMoneyUnit(label) {
  moneyUnit = label?.trim() || null;
}

/** The label of amounts in `unit`, if it is money and the study has named its own. */
export const moneyLabel = (unit) => (isMoney(unit) && unit !== "money or share" ? moneyUnit : null);

/** The least number of two digits that is at least `amount`. */
export function roundedUp(amount) {
  const step = 10 ** (Math.floor(Math.log10(amount)) - 1);
  return amount ? rounded(Math.ceil(amount / step) * step, 2) : 0;
}

function scaled(value, digits, write) {
  const near = rounded(value, digits);
  if (isExtreme(near)) return near.toExponential().replace("e+", "e");
  const [size, suffix] = SCALES.find(([least]) => Math.abs(near) >= least) ?? [1, ""];
  return write(near / size) + suffix;
}

export function number(value, digits = 3) {
  if (isExtreme(value)) return rounded(value, digits).toExponential().replace("e+", "e");
  const isLarge = Math.abs(value) >= 10 ** digits;
  return value.toLocaleString(
    "en",
    isLarge ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits },
  );
}

export function money(value) {
  return value === 0 ? "0" : scaled(value, 3, (part) => part.toPrecision(3).replace(/(\.\d+)0$/, "$1"));
}

export function percent(value) {
  if (value > 0.999 && value < 1) return "over 99.9%";
  const hundredths = rounded(100 * value, Math.abs(value) < 0.1 ? 2 : 3);
  const isSmall = value !== 0 && Math.abs(hundredths) < 10 && !isExtreme(hundredths);
  return `${isSmall ? hundredths.toPrecision(2) : number(hundredths)}%`;
}

/** Never rounds a chance to impossible or certain. */
export function chance(value) {
  return value > 0 && value < SMALLEST_CHANCE ? "under 0.0001%" : percent(value);
}

export function format(value, unit) {
  if (isMoney(unit)) return money(value);
  if (unit === "probability") return chance(value);
  return unit === "fraction" ? percent(value) : number(value);
}

/** For values that someone chose, such as a level of 99.95% or an axis tick: no digit is dropped or added. */
export function exact(value, unit) {
  if (isMoney(unit)) return scaled(value, 7, (part) => String(rounded(part, 7)));
  const hundredths = rounded(100 * value, 12);
  return isShare(unit) && !isExtreme(hundredths) ? `${number(hundredths, 12)}%` : number(value, 7);
}

/** A figure is `{label, value, unit, note, otherwise}`; `otherwise` says what a null value means. */
export function figureText({ value, unit, otherwise = "None" }) {
  return Number.isFinite(value) ? format(value, unit) : otherwise;
}

/** The two ends of an interval, of which either may have no number. */
export function rangeText(ends, { unit, otherwise = "No bound" }) {
  const [lower, upper] = ends.map((value) => figureText({ value, unit, otherwise }).toLowerCase());
  return lower === upper ? lower : `${lower} to ${upper}`;
}

export function oneIn(probability) {
  return `1 in ${number(1 / probability)}`;
}
