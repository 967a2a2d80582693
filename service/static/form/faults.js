// Where in a form a fault belongs. A place is `{element, depth, show(message), focus()}`.

import { prose } from "../dom.js";

function fieldPlace(element) {
  const input = element.querySelector("input, select, textarea");
  return {
    element,
    depth: element.dataset.pointer.split("/").length - 1,
    show(message) {
      element.querySelector(":scope > .fault").append(...prose(`${message} `));
      if (element.matches(".field")) input.ariaInvalid = "true";
    },
    focus: () => input?.focus(),
  };
}

/** The field, group or cell that agrees with most of `pointer`. */
export function nearestPlace(form, tables, pointer = "") {
  const holds = ({ dataset }) => `${pointer}/`.startsWith(`${dataset.pointer}/`);
  const fields = [...form.querySelectorAll("[data-pointer]")].filter(holds).map(fieldPlace);
  const places = [...fields, ...tables.map((table) => table.locate(pointer))];
  return places.filter(({ depth }) => depth > 0).sort((one, other) => other.depth - one.depth)[0];
}

export function clearFaults(form) {
  for (const line of form.querySelectorAll(".fault")) line.replaceChildren();
  for (const input of form.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}
