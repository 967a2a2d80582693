// A book's current treaties, and the quote sheet of those on offer. Both have one row for each treaty or quote,
// where the request nests them under their lines.

import { isSame } from "../inputs.js";
import { isObject, valueAt, withValue } from "../schema.js";
import { ANNUAL_TERMS, column, coverColumns, OFFERED, PLACED } from "./columns.js";
import { lineNames, linesOf } from "./lines.js";
import { heldRows, PASTE_HELP, principlesAt } from "./lists.js";
import { isBlank } from "./table.js";

// These differ between the quotes of one offer. Its other terms are the same for all of them.
const PARALLEL = ["attachment", "limit", "premium"];
const SHARED = ["share", "reinstatements", "aggregate_deductible", "aggregate_limit"];

const objectsIn = (list) => (Array.isArray(list) ? list.filter(isObject) : []);
const filled = (rows) => rows.filter((row) => !isBlank(row));
const ofLine = (rows, name) => rows.filter(({ line }) => line === name);
const withoutLine = ({ line, ...terms }) => terms;

/** What the tables that name a line in each row share. A row without one belongs to the line above it. */
function byLine(form, columns) {
  const names = lineNames(form.value);
  const known = (text) => names.find((name) => name.toLowerCase() === text?.toLowerCase()) ?? text;
  const tidy = (rows) => {
    let above = names[0];
    return rows.map((row) => (isBlank(row) ? row : { ...row, line: (above = known(row.line) ?? above) }));
  };
  const check = (rows) => {
    const index = rows.findIndex((row) => !isBlank(row) && !names.includes(row.line));
    return (
      index >= 0 && { index, message: `The book has no line "${rows[index].line}". Choose one of its lines.` }
    );
  };
  return { columns: [column("Line", "line", "name", { choices: names }), ...columns], tidy, check };
}

function layerCover(form, share) {
  return coverColumns({ principles: principlesAt(form, "lines", 0, "layers", 0), takesQuotes: true, share });
}

function stopLossCover(form, share) {
  return coverColumns({ principles: principlesAt(form, "stop_loss"), takesQuotes: true, share });
}

export function currentLayerTable(form) {
  const write = (rows) => {
    const withLayers = (line) => ({ ...line, layers: ofLine(rows, line.name).map(withoutLine) });
    form.set(["lines"], linesOf(form.value).map(withLayers));
  };
  const held = heldRows(
    linesOf(form.value).flatMap(({ name, layers }) =>
      objectsIn(layers).map((layer) => ({ line: name, ...layer })),
    ),
    write,
  );
  const pointerOf = (index, { path }) => {
    const rows = held.rows();
    const line = rows[index]?.line;
    return [
      "lines",
      lineNames(form.value).indexOf(line),
      "layers",
      ofLine(rows, line).indexOf(rows[index]),
      ...path,
    ];
  };
  return form.table({
    ...held,
    ...byLine(form, [...layerCover(form, PLACED), ...ANNUAL_TERMS]),
    name: "layers",
    title: "Layers",
    help: `Terms and premiums are for 100% of each layer. Quota shares are with the lines. ${PASTE_HELP}`,
    pointerOf,
  });
}

export function currentStopLossTable(form) {
  return form.table({
    name: "stop-loss",
    title: "Stop loss",
    help: "On the year's loss of the whole book, after its other treaties.",
    columns: stopLossCover(form, PLACED),
    rows: () => objectsIn([form.value.stop_loss]),
    setRows: ([treaty]) => form.set(["stop_loss"], treaty),
    check: (rows) => rows.length > 1 && { index: 1, message: "A book has one stop loss." },
    pointerOf: (_, { path }) => ["stop_loss", ...path],
    mostRows: 1,
  });
}

/** A row for each entry of an offer's parallel lists. */
function quotesOf(offer, parallel = PARALLEL) {
  const count = Math.max(1, ...parallel.map((name) => (Array.isArray(offer[name]) ? offer[name].length : 1)));
  const entry = (name, index) => (Array.isArray(offer[name]) ? offer[name][index] : offer[name]) ?? undefined;
  return Array.from({ length: count }, (_, index) =>
    parallel.reduce((quote, name) => withValue(quote, [name], entry(name, index)), offer),
  );
}

/** The offer of these rows: a list where they differ, and one value where they agree. */
function offerOf(quotes, parallel = PARALLEL) {
  const { line, offer, ...first } = quotes[0];
  const differs = (name) => quotes.some((quote) => !isSame(quote[name], first[name]));
  const listed = parallel.filter(differs).map((name) => [name, quotes.map((quote) => quote[name] ?? null)]);
  return { ...first, ...Object.fromEntries(listed) };
}

/** The rows of each offer. One with no name is an offer of its own. */
function offersIn(rows) {
  const keyOf = (row) => (row.offer === undefined ? row : JSON.stringify([row.line, row.offer]));
  return [...Map.groupBy(filled(rows), keyOf).values()];
}

/** A shared term typed in one row of an offer goes into all its rows, and one left empty is taken from them. */
function shareTerms(rows, offers, edit) {
  return rows.map((row) => {
    const quotes = offers.find((offer) => offer.includes(row)) ?? [];
    const edited = quotes.includes(rows[edit?.index]) && edit.column.path[0];
    const termOf = (name) =>
      name === edited ? rows[edit.index][name] : (row[name] ?? quotes.find((quote) => name in quote)?.[name]);
    return SHARED.reduce((quote, name) => withValue(quote, [name], termOf(name)), row);
  });
}

function checkShared(rows, offers) {
  const isAtOdds = (quote, _, [first]) => SHARED.some((name) => !isSame(quote[name], first[name]));
  const [stray] = offers.flatMap((quotes) => quotes.filter(isAtOdds));
  const message = "The quotes of one offer may differ only in attachment, limit and premium.";
  return stray && { index: rows.indexOf(stray), message };
}

/** Sets one kind of offer on every line of the menu. A line whose last offer goes keeps its current treaties. */
function writeOffers(form, kind, offerFor) {
  const present = objectsIn(form.value.menu?.lines);
  const entries = lineNames(form.value).flatMap((name) => {
    const before = present.find((entry) => entry.name === name);
    const after = withValue(before ?? { name }, [kind], offerFor(name));
    const hasOffers = (entry) => entry.layers?.length > 0 || Boolean(entry.quota_share);
    return hasOffers(after) || (before && !hasOffers(before)) ? [after] : [];
  });
  form.set(["menu", "lines"], entries);
}

const menuPlace = (form, row) =>
  objectsIn(form.value.menu?.lines).findIndex(({ name }) => name === row?.line);

export function layerQuoteTable(form) {
  const rowsOf = ({ name, layers }) =>
    objectsIn(layers).flatMap((offer, index) =>
      quotesOf(offer).map((quote) => ({ line: name, offer: String(index + 1), ...quote })),
    );
  const write = (rows) =>
    writeOffers(form, "layers", (name) => {
      const offers = offersIn(ofLine(rows, name));
      return offers.length ? offers.map((quotes) => offerOf(quotes)) : undefined;
    });
  const held = heldRows(objectsIn(form.value.menu?.lines).flatMap(rowsOf), write);
  const offer = column("Offer", "offer", "name", { kind: "number", aliases: ["layer", "slot"] });
  const lines = byLine(form, [offer, ...layerCover(form, OFFERED), ...ANNUAL_TERMS]);
  const pointerOf = (index, { path }) => {
    const row = held.rows()[index];
    const offers = offersIn(ofLine(held.rows(), row?.line));
    const place = offers.findIndex((quotes) => quotes.includes(row));
    const entry = PARALLEL.includes(path.join()) ? [offers[place]?.indexOf(row)] : [];
    return ["menu", "lines", menuPlace(form, row), "layers", place, ...path, ...entry];
  };
  return form.table({
    ...held,
    name: "quotes",
    title: "Layers on offer",
    help:
      "Rows of a line with the same offer are alternatives, of which one is bought. Put 0% among the shares if " +
      `it may be declined. A line with any offer gives up its current treaties. ${PASTE_HELP}`,
    columns: lines.columns,
    tidy(rows, edit) {
      const placed = lines.tidy(rows);
      return shareTerms(placed, offersIn(placed), edit);
    },
    check: (rows) => lines.check(rows) || checkShared(rows, offersIn(rows)),
    pointerOf,
  });
}

export function quotaShareQuoteTable(form) {
  const terms = ["share", "commission"];
  const rowsOf = ({ name, quota_share: offer }) =>
    isObject(offer) ? quotesOf(offer, terms).map((quote) => ({ line: name, ...quote })) : [];
  // A list of commissions runs beside a list of shares, even of equal ones, which the service then refuses.
  const offerFor = (quotes) => ({
    ...offerOf(
      quotes.map((quote) => ({ commission: 0, ...quote })),
      terms,
    ),
    share: quotes.map(({ share }) => share ?? null),
  });
  const write = (rows) =>
    writeOffers(form, "quota_share", (name) =>
      ofLine(rows, name).length ? offerFor(ofLine(rows, name)) : undefined,
    );
  const held = heldRows(objectsIn(form.value.menu?.lines).flatMap(rowsOf), write);
  const pointerOf = (index, { path }) => {
    const row = held.rows()[index];
    const entry = ofLine(held.rows(), row?.line).indexOf(row);
    return ["menu", "lines", menuPlace(form, row), "quota_share", ...path, entry];
  };
  return form.table({
    ...held,
    ...byLine(form, [
      column("Share ceded", "share", "share"),
      column("Commission", "commission", "share", { hint: "0%" }),
    ]),
    name: "quota-shares",
    title: "Quota shares on offer",
    help: "One row of each line is bought. Add a row of 0% if it may be declined.",
    pointerOf,
  });
}

export function stopLossQuoteTable(form) {
  const path = ["menu", "stop_loss"];
  const offer = valueAt(form.value, path);
  const write = (rows) => form.set(path, filled(rows).length ? offerOf(filled(rows)) : undefined);
  return form.table({
    ...heldRows(isObject(offer) ? quotesOf(offer) : [], write),
    name: "stop-losses",
    title: "Stop losses on offer",
    help: "One row is bought, in place of the current stop loss.",
    columns: stopLossCover(form, OFFERED),
    tidy: (rows, edit) => shareTerms(rows, [filled(rows)], edit),
    check: (rows) => checkShared(rows, [filled(rows)]),
    pointerOf: (index, { path: cell }) => [
      ...path,
      ...cell,
      ...(PARALLEL.includes(cell.join()) ? [index] : []),
    ],
  });
}
