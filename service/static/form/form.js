// A form for any request schema. Objects become groups, and lists of objects become groups that can be added.

import { button, element, fill, prose } from "../dom.js";
import { isNullable, isObject, meaningOf, shapeOf, shapesOf, tagOf, valueAt, withValue } from "../schema.js";
import { heading, words } from "../words.js";
import { choiceControl, faultLine, field, switchControl } from "./controls.js";
import { nextEntry, startOfVariant } from "./starts.js";

export class Form {
  element = element("div.form");
  /** The last mean claim that the service reported. A newly chosen family starts near it. */
  meanClaim = 1;
  #name;
  #schema;
  #onChange;
  #openFolds = new Set();
  #switchedOff = new Map();

  /** `name` keeps ids apart from other forms'. `onChange(value, path)` hears of each edit. */
  constructor(name, schema, value, onChange) {
    this.#name = name;
    this.#schema = schema;
    this.#onChange = onChange;
    this.load(value);
  }

  load(value) {
    const focused = this.element.contains(document.activeElement) && document.activeElement.id;
    this.value = value;
    fill(this.element, this.#members(this.#slot(this.#schema, [], value), this.#schema));
    if (focused) document.getElementById(focused)?.focus();
  }

  /** Puts each fault beside the nearest field, and returns the faults with `reveal` where there was one. */
  showFaults(faults) {
    for (const line of this.element.querySelectorAll(".fault")) line.replaceChildren();
    for (const input of this.element.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
    const places = [...this.element.querySelectorAll("[data-pointer]")];
    return faults.map((fault) => {
      const place = places.findLast(({ dataset }) => `${fault.pointer}/`.startsWith(`${dataset.pointer}/`));
      if (!place) return fault;
      const input = place.querySelector("input, select, textarea");
      place.querySelector(":scope > .fault").append(...prose(`${fault.message} `));
      if (place.matches(".field")) input.ariaInvalid = "true";
      for (const fold of this.element.querySelectorAll("details")) fold.open ||= fold.contains(place);
      return { ...fault, reveal: () => input?.focus() };
    });
  }

  #slot(node, path, value, required = true) {
    const pointer = path.map((step) => `/${step}`).join("");
    const set = (changed) => {
      this.value = withValue(this.value, path, changed);
      this.#onChange(this.value, path);
    };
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
  #members(slot, shape, tag) {
    const held = isObject(slot.value) ? slot.value : {};
    const slots = Object.entries(shape.properties)
      .filter(([name]) => name !== tag)
      .map(([name, node]) => {
        return this.#slot(
          node,
          [...slot.path, name],
          held[name] ?? node.default,
          shape.required?.includes(name) ?? false,
        );
      });
    const isRare = ({ node, name }) =>
      (node["x-advanced"] || (tag && isNullable(node))) && held[name] == null;
    const [usual, rare] = [slots.filter((each) => !isRare(each)), slots.filter(isRare)];
    usual.sort((one, other) => Boolean(one.node["x-advanced"]) - Boolean(other.node["x-advanced"]));
    return [usual.map((each) => this.#any(each)), rare.length > 0 && this.#fold(slot, rare)];
  }

  #fold({ pointer }, slots) {
    const ontoggle = ({ target }) => this.#openFolds[target.open ? "add" : "delete"](pointer);
    return element(
      "details",
      { open: this.#openFolds.has(pointer), ontoggle },
      element("summary", {}, `More: ${slots.map(({ name }) => words(name)).join(", ")}`),
      slots.map((slot) => this.#any(slot)),
    );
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
    return [field(chooser, choiceControl(chooser, choices)), this.#members(slot, shape, tag)];
  }

  /** Switching a part on again brings back what it held, or else what an example has there. */
  #switch(slot, isOn) {
    return switchControl(slot.id, isOn, (checked) => {
      if (!checked) this.#switchedOff.set(slot.pointer, valueAt(this.value, slot.path));
      const examples = (this.#schema.examples ?? []).map((example) => valueAt(example, slot.path));
      slot.reshape(
        checked ? (this.#switchedOff.get(slot.pointer) ?? examples.find(Boolean) ?? {}) : undefined,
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
