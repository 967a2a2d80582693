// One labelled control for a field that holds a number, a choice, a switch, text, or a list or matrix of numbers.
// A slot is a place in the request: `{node, name, pointer, id, value, required, set}`.

import { element, prose } from "../dom.js";
import { exact, isShare, moneyLabel } from "../format.js";
import { isNullable, isNumeric, meaningOf, shapesOf, unitOf } from "../schema.js";
import { heading } from "../words.js";
import { readList, readMatrix, readNumber, writeList, writeMatrix, writeNumber } from "./numbers.js";

const LONGEST_INLINE_LIST = 8;
const BOX_LETTERS = 16;
const UNSPOKEN_UNITS = ["number", "count"];

function readJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text || undefined;
  }
}

function readNumberOrList(text) {
  const list = readList(text);
  return list?.length === 1 ? list[0] : list;
}

/** How a field of these shapes is typed. JSON serves for any shape that has nothing better. */
function notationOf(shapes, value) {
  const item = shapes.map((shape) => shape.items && shapesOf(shape.items)[0]).find(Boolean);
  if (shapes.every(isNumeric)) return { read: readNumber, write: writeNumber };
  if (shapes[0].type === "string") return { read: (text) => text || undefined, write: (text) => text ?? "" };
  if (item && isNumeric(item)) {
    const read = shapes.some(isNumeric) ? readNumberOrList : readList;
    return { read, write: writeList, isList: true, rows: value?.length > LONGEST_INLINE_LIST ? 3 : 0 };
  }
  if (item?.items && shapes.some(isNumeric)) return { read: readNumber, write: writeNumber };
  if (item?.items) return { read: readMatrix, write: writeMatrix, isList: true, rows: 3 };
  return { read: readJson, write: (held) => JSON.stringify(held) ?? "", isList: true, rows: 3 };
}

/** The value read back, so that 15 typed for 15% shows at once as 1,500%. */
function echo(value, unit) {
  if (Array.isArray(value))
    return `${value.length.toLocaleString("en")} ${Array.isArray(value[0]) ? "rows" : "in the list"}`;
  const helps =
    typeof value === "number" && (isShare(unit) || (unit?.startsWith("money") && Math.abs(value) >= 1e4));
  return helps ? exact(Number(value.toPrecision(5)), unit) : "";
}

function typedControl(slot, shapes) {
  const { read, write, rows, isList } = notationOf(shapes, slot.value);
  const unit = unitOf(slot.node);
  const readBack = element("span.echo", { "aria-hidden": "true" });
  const showEcho = (value) => {
    readBack.textContent = echo(value, unit);
    readBack.classList.toggle(
      "below",
      Boolean(isList) || input.value.length + readBack.textContent.length > BOX_LETTERS,
    );
  };
  const oninput = () => {
    const value = read(input.value);
    showEcho(value);
    slot.set(value);
  };
  const placeholder = slot.required ? null : write(slot.node.default ?? undefined) || "optional";
  const attributes = { id: slot.id, placeholder, autocomplete: "off", spellcheck: "false", oninput };
  const input = rows
    ? element("textarea", { ...attributes, rows })
    : element("input", { ...attributes, type: "text" });
  input.value = slot.value == null ? "" : write(slot.value);
  showEcho(slot.value);
  return element(isList ? "div.control.long" : "div.control", {}, input, readBack);
}

export function choiceControl(slot, choices) {
  const options = isNullable(slot.node) ? [undefined, ...choices] : choices;
  const select = element(
    "select",
    { id: slot.id, onchange: () => slot.set(options[select.selectedIndex]) },
    options.map((choice) => element("option", {}, choice === undefined ? "Automatic" : heading(choice))),
  );
  select.selectedIndex = options.indexOf(slot.value ?? undefined);
  return element("div.control", {}, select);
}

export function switchControl(id, checked, set) {
  return element("input", { id, type: "checkbox", checked, onchange: ({ target }) => set(target.checked) });
}

function controlOf(slot) {
  const shapes = shapesOf(slot.node);
  if (shapes[0].enum) return choiceControl(slot, shapes[0].enum);
  if (shapes[0].type === "boolean") return switchControl(slot.id, String(slot.value) === "true", slot.set);
  return typedControl(slot, shapes);
}

export function field(slot, control = controlOf(slot)) {
  const unit = slot.node["x-unit"];
  const label = element(
    "label",
    { for: slot.id },
    heading(slot.name),
    unit &&
      ![...UNSPOKEN_UNITS, slot.name].includes(unit) &&
      element("span.unit", {}, ` ${unit.replace("money", () => moneyLabel(unit) ?? "money")}`),
  );
  const help = element(
    "p.help",
    { id: `${slot.id}-help` },
    prose(meaningOf(slot.node).replace(/\bnull\b/g, "blank")),
  );
  const input = control.querySelector("input, select, textarea") ?? control;
  input.setAttribute("aria-describedby", `${slot.id}-fault ${slot.id}-help`);
  return element("div.field", { "data-pointer": slot.pointer }, label, control, faultLine(slot), help);
}

export function faultLine(slot) {
  return element("p.fault", { id: `${slot.id}-fault` });
}
