// Building elements. Strings always become text nodes, so nothing from a user or a file can be markup.

import { heading, words } from "./words.js";

/** `element("p.note", {title: "x", onclick: f}, "text", child)`. Null and false are left out. */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

export function button(label, onclick, kind = "plain", attributes = {}) {
  return element(`button.${kind}`, { type: "button", onclick, ...attributes }, label);
}

/** The API's text, with its `field_names` worded as the form words them. */
export function prose(text) {
  const parts = text.split(/`([a-z][a-z0-9_]*)`/);
  const opensSentence = (index) => /(^|\. )$/.test(parts[index - 1]);
  return parts.map((part, index) =>
    index % 2 ? element("i", {}, (opensSentence(index) ? heading : words)(part)) : part.replaceAll("`", ""),
  );
}

/** A template tag that stresses the values in a sentence. A list is left as it is: a clause already built, or plain words. */
export function say(texts, ...values) {
  const stress = (value) => (typeof value === "string" ? element("strong", {}, value) : value);
  return texts.flatMap((text, index) => [text, stress(values[index])]);
}

/** Each row's first cell is its heading. */
export function table({ title, columns, rows }) {
  const cell = (content, index) =>
    index ? element("td", {}, content) : element("th", { scope: "row" }, content);
  const head = element(
    "tr",
    {},
    columns.map((name) => element("th", { scope: "col" }, name)),
  );
  const body = rows.map((row) => element("tr", {}, row.map(cell)));
  const grid = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  const scroller = element("div.scroller", { tabindex: 0, role: "group", "aria-label": title }, grid);
  return element("section.card.wide", {}, element("h3", {}, title), scroller);
}
