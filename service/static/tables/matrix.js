// The matrix of correlations, with a row and a column for each line.

import { element } from "../dom.js";
import { readNumber, writeNumber } from "../form/numbers.js";
import { cellsOf } from "./paste.js";

const isNumber = (text) => typeof readNumber(text) === "number";

/** The pasted numbers without their headings, in the order of `names` if the headings are those. */
function pastedBlock(cells, names) {
  const body = cells.filter((row) => row.some(isNumber));
  const hasLabels = body.every(([label]) => label && !isNumber(label));
  const numbers = body.map((row) => row.slice(hasLabels ? 1 : 0).map(readNumber));
  const labels = (hasLabels ? body.map(([label]) => label) : cells[0]).map((label) => label.toLowerCase());
  const order = names.map((name) => labels.indexOf(name.toLowerCase()));
  const between = (row, column) => numbers[row]?.[column] ?? numbers[column]?.[row];
  return order.includes(-1) ? numbers : order.map((row) => order.map((column) => between(row, column)));
}

export function matrixTable(form, names) {
  /** Entries are `[row, column, value]`. Each is mirrored unless its mirror is given too, so half will do. */
  const enter = (entries) => {
    const matrix = names.map((_, row) =>
      names.map((_, column) => form.value.correlation[row]?.[column] ?? null),
    );
    const inside = entries.filter(([row, column]) => Math.max(row, column) < names.length);
    for (const [row, column, value] of inside) matrix[column][row] = value;
    for (const [row, column, value] of inside) matrix[row][column] = value;
    form.set(["correlation"], matrix);
  };
  const idOf = (row, column) => `correlation-${row}-${column}`;
  const cell = (row, column) => {
    const oninput = ({ target }) => {
      enter([[row, column, readNumber(target.value) ?? null]]);
      document.getElementById(idOf(column, row)).value = target.value;
    };
    const onpaste = (event) => {
      const cells = cellsOf(event.clipboardData.getData("text/plain"));
      if (cells.flat().length < 2) return;
      event.preventDefault();
      const block = pastedBlock(cells, names);
      const [top, left] = block.length >= names.length ? [0, 0] : [row, column];
      const entries = block.flatMap((values, down) =>
        values.map((value, across) => [top + down, left + across, value]),
      );
      enter(entries.filter(([, , value]) => value !== undefined));
      form.load(form.value);
    };
    const value = writeNumber(form.value.correlation[row]?.[column]);
    const label = `Correlation of ${names[row]} with ${names[column]}`;
    const attributes = { id: idOf(row, column), type: "text", autocomplete: "off", "aria-label": label };
    return element("td.number", {}, element("input", { ...attributes, value, oninput, onpaste }));
  };
  const head = element(
    "tr",
    {},
    element("td"),
    names.map((name) => element("th", { scope: "col" }, name)),
  );
  const rows = names.map((name, row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      names.map((_, column) => cell(row, column)),
    ),
  );
  const grid = element(
    "table",
    { "aria-label": "Correlation" },
    element("thead", {}, head),
    element("tbody", {}, rows),
  );
  return element(
    "div.sheet",
    { "data-pointer": "/correlation" },
    element("p.help", {}, "The copula's parameters. Paste the matrix, or half of it, from a spreadsheet."),
    element("div.scroller", {}, grid),
    element("p.fault"),
  );
}
