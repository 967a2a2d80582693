// A table that is typed or pasted into. It always ends with an empty row, in which to add one. Its description:
//   name, title, help  its place in ids, and what the user reads
//   columns            see columns.js. One that has `content(row, index)` shows that, and is not typed in
//   rows, setRows      read and write the rows
//   pointerOf          `(index, column)`: where a cell is in the request
//   tidy               `(rows, edit)`: the rows as they must be after an edit `{index, column}` or a paste
//   check              `(rows)`: a fault `{index, message}` that the request cannot express for the service to find
//   snapshot           `()`: a function that puts the whole form back as it is now
//   mostRows           how many rows it offers to fill

import { button, element, fill, prose } from "../dom.js";
import { isObject } from "../schema.js";
import { cellsOf, placeCells } from "./paste.js";

const PAGE_ROWS = 50;
const MOVES = { ArrowDown: 1, Enter: 1, ArrowUp: -1 };

export const isBlank = (row) => isObject(row) && Object.keys(row).length === 0;
const counted = (number) => number.toLocaleString("en", { maximumFractionDigits: 2 });

function commonSteps(one, other) {
  const differs = one.findIndex((step, depth) => step !== other[depth]);
  return differs < 0 ? one.length : differs;
}

export class EditableTable {
  #id;
  #description;
  #firstRow = 0;
  #body = element("tbody");
  #footer = element("div.actions.help");
  #status = element("p.help", { role: "status" });
  #fault = element("p.fault");

  constructor(id, description) {
    this.#id = id;
    this.#description = { tidy: (rows) => rows, mostRows: Infinity, ...description };
    const { title, help, columns } = description;
    const head = columns.map(({ label, kind }) => element(`th.${kind}`, { scope: "col" }, label));
    const headRow = element("tr", {}, element("td.index"), head, element("td.index"));
    const grid = element("table", { "aria-label": title }, element("thead", {}, headRow), this.#body);
    this.element = element(
      "div.sheet",
      { id },
      element("h3", {}, title),
      element("p.help", {}, help),
      element("div.scroller", {}, grid),
      this.#fault,
      this.#footer,
      this.#status,
    );
    this.#draw();
  }

  get #rows() {
    return this.#description.rows();
  }

  /** What `check` finds, in the form of the service's faults. */
  get ownFault() {
    const found = this.#description.check?.(this.#rows);
    return found && { message: found.message, place: this.#place(found.index) };
  }

  /** The cell nearest to `pointer`, as a place for a fault, with the `depth` to which they agree. */
  locate(pointer) {
    const { columns, pointerOf } = this.#description;
    const steps = pointer.split("/").slice(1);
    let best = { depth: 0 };
    for (let index = 0; index < Math.max(1, this.#rows.length); index++) {
      for (const column of columns) {
        const depth = commonSteps(steps, pointerOf(index, column).map(String));
        if (depth > best.depth) best = { depth, index, column };
        else if (depth === best.depth && index === best.index) best.isWholeRow = true;
        else if (depth === best.depth) best.isWholeColumn = true;
      }
    }
    const isWholeTable = best.isWholeRow && best.isWholeColumn;
    const place = this.#place(isWholeTable ? null : best.index, best.isWholeRow ? null : best.column);
    return { ...place, depth: best.depth };
  }

  #place(index, column) {
    const cell = () => this.#cell(index ?? 0, column ?? this.#description.columns[0]);
    const where = index == null ? "" : `Row ${counted(index + 1)}: `;
    return {
      element: this.element,
      where,
      show: (message) => {
        this.#fault.append(where, ...prose(`${message} `));
        if (index != null) cell()?.setAttribute("aria-invalid", "true");
      },
      focus: () => {
        if (!cell()) this.#turnTo(index ?? 0);
        cell()?.focus();
      },
    };
  }

  #cell(index, column) {
    const row = this.#body.rows[index - this.#firstRow];
    return row?.cells[this.#description.columns.indexOf(column) + 1].querySelector("input, select, button");
  }

  #turnTo(index) {
    this.#firstRow = index - (index % PAGE_ROWS);
    this.#draw();
  }

  #draw() {
    fill(this.#body);
    this.#refresh();
  }

  /** Adds the rows that are missing, and shows each cell's value, but never disturbs the cell being typed in. */
  #refresh(typedIn) {
    const [rows, { columns, mostRows }] = [this.#rows, this.#description];
    const end = Math.min(
      Math.max(rows.length, Math.min(rows.length + 1, mostRows)),
      this.#firstRow + PAGE_ROWS,
    );
    for (let index = this.#firstRow + this.#body.rows.length; index < end; index++)
      this.#body.append(this.#rowAt(index));
    [...this.#body.rows].forEach((shown, offset) => {
      const index = this.#firstRow + offset;
      const row = rows[index];
      shown.classList.toggle("empty", row === undefined);
      columns.forEach((column, place) => {
        const cell = shown.cells[place + 1];
        const control = cell.firstChild;
        if (column.content) fill(cell, row && column.content(row, index));
        else if (control !== typedIn) this.#showCell(control, column, row);
      });
    });
    this.#showFooter(rows);
  }

  #showCell(control, column, row) {
    const text = row ? column.text(row) : "";
    if (column.choices)
      fill(
        control,
        [...new Set(["", ...column.choices, text])].map((value) => element("option", { value }, value)),
      );
    else control.placeholder = (row && column.hint) ?? "";
    control.value = text;
  }

  #showFooter(rows) {
    const summed = this.#description.columns.find(({ isSummed }) => isSummed);
    const amounts = summed && rows.map((row) => row?.[summed.path[0]]).filter(Number.isFinite);
    const total =
      summed && `; ${summed.label.toLowerCase()} ${counted(amounts.reduce((a, b) => a + b, 0))} in all`;
    const turn = (label, index) =>
      index >= 0 && index <= rows.length && button(label, () => this.#turnTo(index), "link");
    fill(
      this.#footer,
      rows.length > 1 && element("span", {}, `${counted(rows.length)} rows`, total),
      turn("Previous rows", this.#firstRow - PAGE_ROWS),
      turn("Next rows", this.#firstRow + PAGE_ROWS),
      rows.length > 1 && button("Clear", () => this.#replace([], "Cleared."), "link"),
    );
  }

  #rowAt(index) {
    const { title, columns } = this.#description;
    const remove = () => this.#replace(this.#rows.toSpliced(index, 1), `Removed row ${index + 1}.`);
    return element(
      "tr",
      {},
      element("th.index", { scope: "row" }, counted(index + 1)),
      columns.map((column) =>
        element(`td.${column.kind}`, {}, !column.content && this.#control(index, column)),
      ),
      element(
        "td.index",
        {},
        button("×", remove, "remove", { "aria-label": `Remove row ${index + 1} of ${title}`, tabindex: -1 }),
      ),
    );
  }

  #control(index, column) {
    const attributes = {
      id: [this.#id, index, ...column.path].join("-"),
      "aria-label": `${column.label}, row ${index + 1}`,
      oninput: ({ target }) => this.#type(index, column, target),
      onpaste: (event) => this.#paste(index, column, event),
    };
    if (column.choices) return element("select", attributes);
    const onkeydown = (event) => {
      if (!MOVES[event.key]) return;
      event.preventDefault();
      this.#cell(index + MOVES[event.key], column)?.select();
    };
    const onblur = ({ target }) => this.#showCell(target, column, this.#rows[index]);
    const typing = { type: "text", autocomplete: "off", spellcheck: "false", onkeydown, onblur };
    return element("input", { ...attributes, ...typing });
  }

  #store(rows, edit) {
    const filled = Array.from(rows, (row) => row ?? {});
    const end = filled.findLastIndex((row) => !isBlank(row)) + 1;
    this.#description.setRows(this.#description.tidy(filled.slice(0, end), edit));
  }

  #type(index, column, control) {
    const rows = [...this.#rows];
    rows[index] = column.typed(rows[index] ?? {}, control.value);
    this.#store(rows, { index, column });
    fill(this.#status);
    this.#refresh(control);
  }

  /** Several rows and columns pasted on the first cell replace the table, lest old rows linger below them. */
  #paste(index, column, event) {
    const cells = cellsOf(event.clipboardData.getData("text/plain"));
    if (cells.length < 2 && !(cells[0]?.length > 1)) return;
    event.preventDefault();
    const columns = this.#description.columns.filter(({ content }) => !content);
    const { body, targets, remarks } = placeCells(cells, columns, columns.indexOf(column));
    const isWhole = index === 0 && column === columns[0] && body.length > 1;
    const rows = isWhole ? [] : [...this.#rows];
    const keptBelow = rows.length - index - body.length;
    if (keptBelow > 0 && body.length > 1) remarks.push(`The ${counted(keptBelow)} below them are unchanged.`);
    body.forEach((texts, offset) => {
      const enter = (row, target, place) => (target ? target.typed(row, texts[place] ?? "") : row);
      rows[index + offset] = targets.reduce(enter, rows[index + offset] ?? {});
    });
    const summary = `Pasted ${counted(body.length)} ${body.length === 1 ? "row" : "rows"}.`;
    this.#replace(rows, [summary, ...remarks].join(" "));
    this.#cell(index, column)?.focus();
  }

  #replace(rows, report) {
    const undo = this.#description.snapshot();
    this.#store(rows);
    this.#turnTo(Math.min(this.#firstRow, this.#rows.length));
    fill(this.#status, report, " ", button("Undo", undo, "link.undo"));
  }
}
