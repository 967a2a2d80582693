// A book's lines, and the correlation between them.

import { button, element } from "../dom.js";
import { switchControl } from "../form/controls.js";
import { number } from "../format.js";
import { isObject } from "../schema.js";
import { words } from "../words.js";
import { column } from "./columns.js";
import { detailColumn, detailPanel, listAt, PASTE_HELP } from "./lists.js";
import { matrixTable } from "./matrix.js";

export const linesOf = ({ lines }) => (Array.isArray(lines) ? lines.filter(isObject) : []);
export const lineNames = (request) => linesOf(request).map(({ name }) => String(name ?? ""));

/** Where each of `lines` was in `request`: by name, or by position if it has just been renamed. -1 if new. */
function formerPlaces(request, lines) {
  const [before, after] = [lineNames(request), lineNames({ lines })];
  const changes = after.filter((name, index) => name !== before[index]).length;
  const isRenaming = before.length === after.length && changes <= 1;
  return after.map((name, index) => (isRenaming ? index : before.indexOf(name)));
}

/** The request with other lines. Its quotes and its matrix follow them; a new line's correlations are unknown. */
export function withLines(request, lines) {
  const places = formerPlaces(request, lines);
  const changed = { ...request, lines };
  if (Array.isArray(request.correlation)) {
    const entry = (row, column) => (row === column ? 1 : request.correlation[places[row]]?.[places[column]]);
    changed.correlation = places.map((_, row) => places.map((_, column) => entry(row, column) ?? null));
  }
  if (Array.isArray(request.menu?.lines)) {
    const follow = (offers) => {
      const former = lineNames(request).indexOf(offers?.name);
      if (former < 0) return [offers];
      return places.includes(former)
        ? [{ ...offers, name: lineNames({ lines })[places.indexOf(former)] }]
        : [];
    };
    changed.menu = { ...request.menu, lines: request.menu.lines.flatMap(follow) };
  }
  return changed;
}

function lossSummary({ claims, attritional }) {
  const large =
    Number.isFinite(claims?.rate) && `${number(claims.rate)} a year, ${words(claims.severity?.family)}`;
  return [large, attritional && "attritional"].filter(Boolean).join(" + ") || "Enter";
}

/** `fillLine(index)` asks for the file from which to fill a line. */
export function lineTable(form, fillLine) {
  // New figures for a line that is already in the book must not cost it its claims and its layers.
  const keepLosses = (rows, edit) =>
    rows.map((row) => {
      const former = !edit && linesOf(form.value).find(({ name }) => name === row.name);
      return former ? { ...former, expenses: undefined, ...row } : row;
    });
  // A name being typed may pass through another line's, whose quotes must not then follow it.
  let distinct = form.value;
  const setRows = (rows) => {
    const { lines, menu, correlation } = distinct;
    const changed = withLines({ ...form.value, lines, menu, correlation }, rows);
    if (new Set(lineNames(changed)).size === rows.length) distinct = changed;
    form.set([], changed);
  };
  const table = form.table({
    ...listAt(form, "lines"),
    setRows,
    tidy: keepLosses,
    title: "Lines",
    help: `Money is for the year. ${PASTE_HELP}`,
    columns: [
      column("Line", "name", "name"),
      column("Premium", "premium", "money", { isSummed: true }),
      column("Expenses", "expenses", "money", { hint: "0" }),
      column("Quota share ceded", "quota_share.share", "share", { aliases: ["quota share"] }),
      column("Commission", "quota_share.commission", "share"),
      detailColumn(form, "lines", { label: "Losses", path: ["claims"], summary: lossSummary }),
      {
        label: "",
        path: ["attritional"],
        kind: "name",
        content: (_, index) => button("Fill from a claims file", () => fillLine(index), "link"),
      },
    ],
  });
  const title = ({ name }, index) => `The losses of ${name ?? `line ${index + 1}`}`;
  return [table, detailPanel(form, "lines", title, ["claims", "variance_to_mean", "attritional"])];
}

/** One number for every pair of lines, or a matrix. */
export function correlationControl(form) {
  const { correlation } = form.value;
  const names = lineNames(form.value);
  const isMatrix = Array.isArray(correlation);
  const reshape = (toMatrix) => {
    const matrix = names.map((_, row) =>
      names.map((_, column) => (row === column ? 1 : (form.value.correlation ?? 0))),
    );
    form.set(["correlation"], toMatrix ? matrix : (form.value.correlation[0]?.[1] ?? 0));
    form.load(form.value);
  };
  const choice = element(
    "label.choice",
    {},
    switchControl("correlation-matrix", isMatrix, reshape),
    "A correlation for each pair of lines",
  );
  return [choice, isMatrix && matrixTable(form, names)];
}
