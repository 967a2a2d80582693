// Tables of a request's plain lists: losses, the bands of a profile, layers; and of its values by year.

import { button, element } from "../dom.js";
import { shapesOf, valueAt, withValue } from "../schema.js";
import { heading } from "../words.js";
import { ANNUAL_TERMS, column, coverColumns, PLACED } from "./columns.js";
import { isBlank } from "./table.js";

export const PASTE_HELP = "Paste from a spreadsheet on the first cell, with or without headings.";

/** The part of a table's description that ties it to the list at `path`. */
export function listAt(form, ...path) {
  return {
    name: path.join("-"),
    rows: () => [valueAt(form.value, path) ?? []].flat(),
    setRows: (rows) => form.set(path, rows),
    pointerOf: (index, { path: cell }) => [...path, index, ...cell],
  };
}

/** Rows that are not the request's own shape are held here, and `write(rows)` puts them into it. */
export function heldRows(initial, write) {
  let rows = initial;
  return { rows: () => rows, setRows: (changed) => write((rows = changed)) };
}

/** The premium principles that the treaty at `path` takes. */
export function principlesAt(form, ...path) {
  const rule = shapesOf(form.nodeAt([...path, "premium"])).find(({ properties }) => properties);
  return shapesOf(rule.properties.principle)[0].enum;
}

/** A column whose button opens, below the table, the fields of a row that do not fit in cells. */
export function detailColumn(form, list, { label, path, summary }) {
  const content = (row, index) => {
    const isOpen = form.opened[list] === index;
    const toggle = () => form.open(list, isOpen ? null : index);
    return button(summary(row), toggle, "link", {
      id: `open-${list}-${index}`,
      "aria-expanded": `${isOpen}`,
    });
  };
  return { label, path, kind: "name", content };
}

export function detailPanel(form, list, title, names) {
  const index = form.opened[list];
  const row = form.value[list]?.[index];
  return (
    row && element("div.panel", {}, element("h3", {}, title(row, index)), form.fields([list, index], names))
  );
}

export function lossTable(form) {
  return form.table({
    ...listAt(form, "losses"),
    title: "Losses, as recorded",
    help: `One claim a row. ${PASTE_HELP}`,
    columns: [
      column("Year", "year", "number", { text: (row) => String(row.year ?? "") }),
      column("Amount", "amount", "money", { aliases: ["loss", "claim"], isSummed: true }),
    ],
  });
}

export function bandTable(form) {
  const summary = ({ severity, curve }) => {
    if (severity) return heading(severity.family);
    return curve?.b == null ? "Edit" : `b ${curve.b}, g ${curve.g}`;
  };
  const table = form.table({
    ...listAt(form, "bands"),
    title: "Risk profile",
    help: `A band with a sum insured is property, and one without is casualty. ${PASTE_HELP}`,
    columns: [
      column("Average sum insured", "sum_insured", "money", { aliases: ["average si", "tiv", "mpl", "pml"] }),
      column("Premium", "premium", "money", { isSummed: true }),
      column("Policy limit", "limit", "limit"),
      column("Loss ratio", "loss_ratio", "share", { hint: "default" }),
      column("Curve c", "curve.c", "number", { aliases: ["curve"], hint: "default" }),
      detailColumn(form, "bands", { label: "Own curve or severity", path: ["severity"], summary }),
    ],
  });
  return [table, detailPanel(form, "bands", (_, index) => `Band ${index + 1}`, ["curve", "severity"])];
}

export function layerTable(form) {
  const cover = coverColumns({ principles: principlesAt(form, "layers", 0), share: PLACED });
  return form.table({
    ...listAt(form, "layers"),
    title: "Layers",
    help: `Terms are for 100% of each layer. ${PASTE_HELP}`,
    columns: [...cover, ...ANNUAL_TERMS],
  });
}

const YEAR_LABELS = { inflation_index: "Claims index" };

/** A query writes values by year as 2023:1.1,2024:1.3, and a request as an object. */
export function pairsOf(value) {
  if (typeof value !== "string") return Object.entries(value ?? {});
  const pair = (text) => [text.split(":")[0], Number(text.split(":")[1]) || text.split(":")[1]];
  return value.split(/,(?=[^,]*:)/).map(pair);
}

function checkYears(rows) {
  const years = rows.map(({ year }) => year);
  const undated = rows.findIndex((row) => !isBlank(row) && row.year === undefined);
  if (undated >= 0) return { index: undated, message: "Give this row's year." };
  const repeated = years.findIndex((year, index) => year !== undefined && years.indexOf(year) < index);
  return repeated >= 0 && { index: repeated, message: `${years[repeated]} is listed twice. Keep one row.` };
}

/** One table for all the fields that hold values by year. */
export function yearTable(form) {
  const shapeOfField = (name) => shapesOf(form.nodeAt([name]))[0];
  const names = form.names.filter((name) => shapeOfField(name)["x-by-year"]);
  names.sort((one, other) => (other === "exposure") - (one === "exposure"));
  const byYear = new Map();
  for (const name of names)
    for (const [year, value] of pairsOf(form.value[name]))
      byYear.set(year, { year, ...byYear.get(year), [name]: value });
  const fieldOf = (rows, name) => {
    const pairs = rows.filter((row) => row[name] !== undefined).map((row) => [row.year, row[name]]);
    if (!pairs.length) return undefined;
    const isText = shapeOfField(name).type === "string";
    return isText ? pairs.map((pair) => pair.join(":")).join(",") : Object.fromEntries(pairs);
  };
  const held = heldRows(
    [...byYear.keys()].sort().map((year) => byYear.get(year)),
    (rows) =>
      form.set(
        [],
        names.reduce((all, name) => withValue(all, [name], fieldOf(rows, name)), form.value),
      ),
  );
  const valueColumn = (name) =>
    column(YEAR_LABELS[name] ?? heading(name), name, name === "exposure" ? "money" : "number");
  return form.table({
    ...held,
    name: "by-year",
    title: "By year",
    help: `The years with an exposure are the record, so list those without claims too. ${PASTE_HELP}`,
    columns: [column("Year", "year", "name", { kind: "number" }), ...names.map(valueColumn)],
    pointerOf: (index, { path: [name] }) => (name === "year" ? [] : [name, held.rows()[index]?.year]),
    check: checkYears,
  });
}
