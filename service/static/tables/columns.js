// The columns of editable tables. A row is a plain object, and a column is
//   label, aliases  its heading, and others by which a pasted header may name it
//   path            where its value is in a row, and so where the service points at a fault in it
//   text, typed     `text(row)` is what its cell shows, and `typed(row, text)` is the row after typing there
//   kind, hint      its look, and what an empty cell means
//   choices         the only texts that its cell offers, if it has such

import { readList, readNumber, writeNumber } from "../form/numbers.js";
import { rounded } from "../format.js";
import { isObject, valueAt, withValue } from "../schema.js";
import { heading } from "../words.js";

const writeShare = (value) => (typeof value === "number" ? `${rounded(100 * value, 12)}%` : String(value));

function readShares(text) {
  const shares = readList(text);
  return shares?.length === 1 ? shares[0] : shares;
}

const NOTATIONS = {
  name: { read: (text) => text.trim() || undefined, write: String },
  money: { read: readNumber, write: writeNumber },
  limit: {
    read: (text) => (/^\s*unlimited\s*$/i.test(text) ? undefined : readNumber(text)),
    write: writeNumber,
  },
  number: { read: readNumber, write: writeNumber },
  share: { read: readNumber, write: writeShare },
  shares: { read: readShares, write: (shares) => [shares].flat().map(writeShare).join(", ") },
};

/** Emptying the last cell of a part, such as the reinstatements, takes the part away. */
function withCell(row, path, value) {
  const changed = withValue(row, path, value);
  const part = valueAt(changed, path.slice(0, -1));
  const isEmptied = path.length > 1 && isObject(part) && Object.keys(part).length === 0;
  return isEmptied ? withValue(changed, path.slice(0, -1), undefined) : changed;
}

export function column(label, dottedPath, kind, more = {}) {
  const path = dottedPath.split(".");
  const { read, write } = NOTATIONS[kind];
  return {
    label,
    path,
    kind,
    text: (row) => (valueAt(row, path) == null ? "" : write(valueAt(row, path))),
    typed: (row, text) => withCell(row, path, read(text)),
    ...more,
  };
}

/** A premium is a quote or a rule, so typing one replaces the other. An empty cell leaves the other alone. */
function premiumColumns(principles, takesQuotes) {
  const isRule = (row) => isObject(row?.premium);
  const onlyIf = (isItsKind, { text, typed, ...rest }) => ({
    ...rest,
    text: (row) => (isItsKind(row) ? text(row) : ""),
    typed: (row, entry) => (isItsKind(row) || entry.trim() ? typed(row, entry) : row),
  });
  const principle = column("Principle", "premium.principle", "name", {
    choices: principles.map(heading),
    text: ({ premium }) => heading(premium.principle ?? principles[0]),
    typed(row, text) {
      const name = text.trim().toLowerCase().replaceAll(" ", "_");
      return withCell(row, ["premium", "principle"], name || undefined);
    },
  });
  const quote = column("Quoted premium", "premium", "money", { aliases: ["quote", "price"] });
  return [
    ...(takesQuotes ? [onlyIf((row) => !isRule(row), quote)] : []),
    onlyIf(isRule, column(takesQuotes ? "or loading" : "Loading", "premium.loading", "share")),
    onlyIf(isRule, principle),
  ];
}

/** What every excess treaty has. `share` is its column of the share placed, or of the shares on offer. */
export function coverColumns({ principles, takesQuotes, share }) {
  const premium = premiumColumns(principles, takesQuotes);
  return [
    column("Attachment", "attachment", "money", { aliases: ["excess", "xs", "retention", "priority"] }),
    column("Limit", "limit", "limit", { aliases: ["cover"], hint: "unlimited" }),
    ...premium,
    share,
  ];
}

export const PLACED = column("Share", "share", "share", { aliases: ["placed"], hint: "100%" });
export const OFFERED = column("Shares on offer", "share", "shares", { aliases: ["shares"], hint: "100%" });
export const ANNUAL_TERMS = [
  column("Reinstate\u00adments", "reinstatements.count", "number", { hint: "free" }),
  column("at a price of", "reinstatements.price", "shares", {
    aliases: ["reinstatement price"],
    kind: "share",
  }),
  column("Aggregate deductible", "aggregate_deductible", "money", { aliases: ["aad"] }),
  column("Aggregate limit", "aggregate_limit", "limit", { aliases: ["aal"] }),
];
