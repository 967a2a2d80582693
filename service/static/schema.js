// Reading the JSON schemas of the OpenAPI document.

import { heading, words } from "./words.js";

/** Gives each `$ref` below `node` a `target`, so that a schema can be read without the document. */
export function linkReferences(node, schemas) {
  if (node === null || typeof node !== "object") return;
  Object.values(node).forEach((child) => linkReferences(child, schemas));
  if (node.$ref) Object.defineProperty(node, "target", { value: schemas[node.$ref.split("/").pop()] });
}

export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
export const isNumeric = (shape) => shape.type === "number" || shape.type === "integer";
export const isNullable = (node) => Boolean(node.anyOf?.some((option) => option.type === "null"));

/** The forms that a field may take, null apart. */
export function shapesOf(node) {
  if (node.target) return shapesOf(node.target);
  return (node.anyOf ?? node.oneOf)?.flatMap(shapesOf) ?? (node.type === "null" ? [] : [node]);
}

/** The property that tells several objects apart, as `family` does. */
export function tagOf(shapes) {
  const properties = shapes.length > 1 ? (shapes[0].properties ?? {}) : {};
  return Object.keys(properties).find((name) => shapes.every((shape) => shape.properties?.[name]?.const));
}

/** The form that `value` has, or else the first. */
export function shapeOf(node, value) {
  const shapes = shapesOf(node);
  const tag = tagOf(shapes);
  const fits = (shape) => {
    return tag
      ? shape.properties[tag].const === value?.[tag]
      : (shape.type === "array") === Array.isArray(value) && (shape.type === "object") === isObject(value);
  };
  return shapes.find(fits) ?? shapes[0];
}

/** The description without its unit and symbol. */
export function meaningOf(node) {
  return (node.description ?? "").replace(/ (Unit|Symbol): .*$/, "");
}

/** The unit in which to show a value. Yearly rates that are capped low are returns, which read best in percent. */
export function unitOf(node) {
  const [shape] = shapesOf(node);
  const isReturn = /^per (root )?year$/.test(node["x-unit"]) && (shape.items ?? shape).maximum <= 100;
  return isReturn ? "fraction" : node["x-unit"];
}

/** Each number in `value`, defaults included, as `{path, label, value, unit, shape}`. */
export function* numbersIn(node, value, path = [], unit = unitOf(node)) {
  const shape = shapeOf(node, value);
  if (typeof value === "number") {
    yield { path, label: labelOf(path), value, unit, shape };
  } else if (Array.isArray(value) && shape.items) {
    for (const [index, entry] of value.entries())
      yield* numbersIn(shape.items, entry, [...path, index], unit);
  } else if (isObject(value)) {
    for (const [name, field] of Object.entries(shape.properties ?? {})) {
      yield* numbersIn(field, value[name] === undefined ? field.default : value[name], [...path, name]);
    }
  }
}

/** ["layers", 0, "limit"] is "Layers 1, limit". */
function labelOf(path) {
  return heading(
    path
      .map((step) => (typeof step === "number" ? ` ${step + 1}` : `, ${words(step)}`))
      .join("")
      .slice(2),
  );
}

export function valueAt(value, path) {
  return path.reduce((holder, step) => holder?.[step], value);
}

/** A copy of `holder` with `value` at `path`; undefined removes the field. Requests are never changed in place. */
export function withValue(holder, [step, ...rest], value) {
  if (step === undefined) return value;
  const entry = withValue(holder?.[step], rest, value);
  if (typeof step === "number") return holder.with(step, entry);
  const copy = { ...(isObject(holder) && holder), [step]: entry };
  if (entry === undefined) delete copy[step];
  return copy;
}
