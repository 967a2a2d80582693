// A form for any request schema. Objects become groups, and lists of objects become groups that can be added.

import { Problem } from "../api.js";
import { button, element, fill, prose } from "../dom.js";
import { isNullable, isObject, meaningOf, shapeOf, shapesOf, tagOf, valueAt, withValue } from "../schema.js";
import { EditableTable } from "../tables/table.js";
import { heading, words } from "../words.js";
import { choiceControl, faultLine, field, switchControl } from "./controls.js";
import { clearFaults, nearestPlace } from "./faults.js";
import { nextEntry, startOfPart, startOfVariant } from "./starts.js";

// A severity with more numbers than this came from a file, and is folded away.
const MOST_NUMBERS_SHOWN = 30;

const isBulky = (value) => (JSON.stringify(value)?.split(",").length ?? 0) > MOST_NUMBERS_SHOWN;

export class Form {
  element = element("div.form");
  /** The last mean claim that the service reported. A newly chosen family starts near it. */
  meanClaim = 1;
  /** Which tab is in sight, and which row of a table has its details open, by name. */
  opened = {};
  #name;
  #schema;
  #onChange;
  #arrange;
  #tables;
  #faults = [];
  #openFolds = new Map();
  #switchedOff = new Map();

  /**
   * `name` keeps ids apart from other forms'. `onChange(value, path)` hears of each edit.
   * `arrange(form)` gives the content, if that is not simply the schema's fields in order.
   */
  constructor({ name, schema, value, onChange, arrange = (form) => form.fields([]) }) {
    this.#name = name;
    this.#schema = schema;
    this.#onChange = onChange;
    this.#arrange = arrange;
    this.load(value);
  }

  get names() {
    return Object.keys(this.#schema.properties);
  }

  load(value) {
    const focused = this.element.contains(document.activeElement) && document.activeElement.id;
    this.value = value;
    this.#tables = [];
    fill(this.element, this.#arrange(this));
    if (focused) document.getElementById(focused)?.focus();
  }

  set(path, value) {
    // Undoing an earlier change would take this one with it.
    this.element.querySelector(".undo")?.remove();
    this.value = withValue(this.value, path, value);
    this.#onChange(this.value, path);
  }

  /** Drawing the form again would lose the rows that the request cannot hold, so those come first. */
  open(name, index) {
    const [fault] = this.#ownFaults();
    if (fault) return fault.place.focus();
    this.opened[name] = index;
    this.load(this.value);
    this.showFaults(this.#faults);
  }

  nodeAt(path) {
    const below = (node, step) => {
      const shapes = shapesOf(node);
      return typeof step === "number"
        ? shapes.find(({ items }) => items).items
        : shapes.find(({ properties }) => properties).properties[step];
    };
    return path.reduce(below, this.#schema);
  }

  /** The controls of the object at `path`, or of those of its fields that `names` lists. */
  fields(path, names, { folds = true } = {}) {
    const node = this.nodeAt(path);
    const slot = this.#slot(node, path, valueAt(this.value, path));
    return this.#members(slot, shapesOf(node)[0], { names, folds });
  }

  table(description) {
    const snapshot = () => {
      const { value } = this;
      return () => {
        this.set([], value);
        this.load(value);
      };
    };
    const table = new EditableTable(`${this.#name}-${description.name}`, { ...description, snapshot });
    this.#tables.push(table);
    return table.element;
  }

  /** A fold stays as the user left it. */
  fold(name, title, startsOpen, contents) {
    const ontoggle = ({ target }) => this.#openFolds.set(name, target.open);
    const open = this.#openFolds.get(name) ?? startsOpen;
    return element("details", { open, ontoggle }, element("summary", {}, title), contents);
  }

  #ownFaults() {
    return this.#tables.map((table) => table.ownFault).filter(Boolean);
  }

  /** Refuses what a table shows but the request cannot hold, such as a year given twice. */
  check() {
    const errors = this.#ownFaults();
    if (errors.length) throw new Problem({ status: 422, errors });
  }

  /** Puts each fault beside the nearest field, and returns the faults with `reveal` where there was one. */
  showFaults(faults) {
    this.#faults = faults.filter(({ place }) => !place);
    clearFaults(this.element);
    const placeOf = (fault) => fault.place ?? nearestPlace(this.element, this.#tables, fault.pointer);
    return faults.map((fault) => {
      const place = placeOf(fault);
      if (!place) return fault;
      place.show(fault.message);
      for (const fold of this.element.querySelectorAll("details")) fold.open ||= fold.contains(place.element);
      const section = place.element.closest("[data-section][hidden]");
      const reveal = () => {
        if (section) this.open("section", Number(section.dataset.section));
        placeOf(fault).focus();
      };
      return { ...fault, message: `${place.where ?? ""}${fault.message}`, reveal };
    });
  }

  #slot(node, path, value, required = true) {
    const pointer = path.map((step) => `/${step}`).join("");
    const set = (changed) => this.set(path, changed);
    const reshape = (changed) => {
      set(changed);
      this.load(this.value);
    };
    const id = [this.#name, ...path].join("-");
    return { node, path, pointer, id, name: path.at(-1), value, required, set, reshape };
  }

  #any(slot) {
    const shapes = shapesOf(slot.node);
    const list = shapes.find(({ items }) => items && shapesOf(items)[0].properties);
    if (list) return this.#list(slot, list, shapes.length > 1);
    return shapes[0].properties ? this.#object(slot) : field(slot);
  }

  /** An object's fields. Those that are rarely used are folded away, unless they are in use. */
  #members(slot, shape, { tag, names = Object.keys(shape.properties), folds = true } = {}) {
    const held = isObject(slot.value) ? slot.value : {};
    const slots = names
      .filter((name) => name !== tag)
      .map((name) => {
        const node = shape.properties[name];
        const isRequired = shape.required?.includes(name) ?? false;
        return this.#slot(node, [...slot.path, name], held[name] ?? node.default, isRequired);
      });
    const isFromFile = tag && isBulky(held);
    const isRare = ({ node, name }) =>
      isFromFile
        ? name !== "limit"
        : folds && (node["x-advanced"] || (tag && isNullable(node))) && held[name] == null;
    const [usual, rare] = [slots.filter((each) => !isRare(each)), slots.filter(isRare)];
    usual.sort((one, other) => Boolean(one.node["x-advanced"]) - Boolean(other.node["x-advanced"]));
    const controls = (some) => some.map((each) => this.#any(each));
    const title = `More: ${rare.map(({ name }) => words(name)).join(", ")}`;
    return [controls(usual), rare.length > 0 && this.fold(slot.pointer, title, false, controls(rare))];
  }

  #object(slot, title = heading(slot.name), action = null) {
    const isOptional = isNullable(slot.node);
    const isOn = !isOptional || slot.value != null;
    const legend = isOptional ? element("label", {}, this.#switch(slot, isOn), title) : title;
    return this.#group(slot, [legend, action], isOn && this.#contents(slot));
  }

  #group(slot, legend, contents) {
    const meaning = meaningOf(slot.node).replace(/\bnull\b/g, "off");
    return element(
      "fieldset",
      { "data-pointer": slot.pointer },
      element("legend", {}, legend),
      meaning && element("p.help", {}, prose(meaning)),
      faultLine(slot),
      contents,
    );
  }

  #contents(slot) {
    const shapes = shapesOf(slot.node);
    const [shape, tag] = [shapeOf(slot.node, slot.value), tagOf(shapes)];
    if (!tag) return this.#members(slot, shape);
    const chooser = {
      ...this.#slot({ description: shape.description }, [...slot.path, tag], slot.value?.[tag]),
      set: (choice) => slot.reshape(startOfVariant(tag, choice, this.meanClaim)),
    };
    const choices = shapes.map(({ properties }) => properties[tag].const);
    return [field(chooser, choiceControl(chooser, choices)), this.#members(slot, shape, { tag })];
  }

  /** Switching a part on again brings back what it held, or else what an example has there. */
  #switch(slot, isOn) {
    return switchControl(slot.id, isOn, (checked) => {
      if (!checked) this.#switchedOff.set(slot.pointer, valueAt(this.value, slot.path));
      const examples = (this.#schema.examples ?? []).map((example) => valueAt(example, slot.path));
      slot.reshape(
        checked
          ? (this.#switchedOff.get(slot.pointer) ??
              examples.find(Boolean) ??
              startOfPart(slot.node, this.meanClaim))
          : undefined,
      );
    });
  }

  #list(slot, shape, mayBeSingle) {
    const entries = () => [valueAt(this.value, slot.path) ?? []].flat();
    const noun = heading(slot.name).replace(/s$/, "");
    const addId = `${slot.id}-add`;
    const add = () => slot.reshape([...entries(), nextEntry(entries().at(-1))]);
    const adder = button(`Add a ${noun.toLowerCase()}`, add, "plain", {
      id: addId,
      disabled: entries().length >= shape.maxItems,
    });
    if (!Array.isArray(slot.value)) {
      return this.#group(slot, heading(slot.name), [mayBeSingle && this.#contents(slot), adder]);
    }
    const groups = slot.value.map((value, index) => {
      const title = `${noun} ${index + 1}`;
      const remove = () => {
        slot.reshape(entries().toSpliced(index, 1));
        document.getElementById(addId).focus();
      };
      const remover =
        slot.value.length > 1 && button("Remove", remove, "link", { "aria-label": `Remove ${title}` });
      return this.#object(this.#slot(shape.items, [...slot.path, index], value), title, remover);
    });
    return this.#group(slot, heading(slot.name), [groups, adder]);
  }
}
