// Cells copied from a spreadsheet, and the columns of a table that they belong in.

const plainly = (text) => text.toLowerCase().replace(/\(.*\)|[^\p{L}\d]/gu, "");
const namesOf = ({ label, path, aliases = [] }) => [label, path.at(-1), ...aliases].map(plainly);

/** Spreadsheets put a tab between cells and a line break after each row. Empty rows are dropped. */
export function cellsOf(text) {
  const lines = text.split(/\r\n?|\n/).filter((line) => line.trim());
  return lines.map((line) => line.split("\t").map((cell) => cell.trim()));
}

/**
 * Places `cells` in `columns` from the one at `start`, or by name if their first row is a header.
 * Returns the `body`, the column that is the target of each pasted one (if any), and `remarks` on what was guessed.
 */
export function placeCells(cells, columns, start) {
  const [first] = cells;
  const width = cells.reduce((most, row) => Math.max(most, row.length), 0);
  const inOrder = Array.from({ length: width }, (_, index) => columns[start + index]);
  const named = first.map((name) => columns.find((column) => namesOf(column).includes(plainly(name))));
  const isWords = first.every((cell) => !/\d/.test(cell));
  const isOverNumbers = first.some(
    (cell, index) => cell && !["name", "limit"].includes(inOrder[index]?.kind),
  );
  if (!(cells.length > 1 && (named.filter(Boolean).length > 1 || (isWords && (isOverNumbers || named[0]))))) {
    const remarks = inOrder.includes(undefined) ? ["Columns beyond the table's last were left out."] : [];
    return { body: cells, targets: inOrder, remarks };
  }
  // An unknown header is taken by its position only where nothing suggests another layout.
  const isSameLayout = width <= 2 && named.every((column, index) => !column || column === inOrder[index]);
  const goesInOrder = isSameLayout || !named.some(Boolean);
  const targets = named.map((column, index) => {
    if (column) return named.indexOf(column) === index ? column : undefined;
    return goesInOrder ? inOrder[index] : undefined;
  });
  const remarks = first.flatMap((name, index) => {
    if (!targets[index]) return [`"${name}" was left out.`];
    return named[index] ? [] : [`"${name}" was read as ${targets[index].label}.`];
  });
  return { body: cells.slice(1), targets, remarks };
}
