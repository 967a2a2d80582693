// How the fields of the larger forms are arranged. A request with tables gets the page's width, in tabs.

import { element } from "../dom.js";
import { tabList } from "../question/tabs.js";
import { correlationControl, lineTable } from "../tables/lines.js";
import { bandTable, layerTable, lossTable, yearTable } from "../tables/lists.js";
import {
  currentLayerTable,
  currentStopLossTable,
  layerQuoteTable,
  quotaShareQuoteTable,
  stopLossQuoteTable,
} from "../tables/treaties.js";

const BY_YEAR = ["exposure", "inflation_index", "amount_development", "count_development"];
const AS_IF = ["target_year", "inflation", "target_exposure"];
const USUAL_OPTIONS = [
  "column",
  "rate_column",
  "threshold",
  "years",
  "filter",
  "secondary_uncertainty",
  "levels",
];
// The page asks for these itself, when a question needs them.
const FETCHED_OPTIONS = ["draws", "seed", "list_losses"];

const across = (form, names) => element("div.across", {}, form.fields([], names));
const beside = (...parts) => element("div.beside", {}, parts);

// A section appears if the request has the first of its `fields`. Fields of no section go in a last one.
const SECTIONS = [
  { title: "Lines", fields: ["lines"], content: (form, { fillLine }) => lineTable(form, fillLine) },
  {
    title: "Current treaties",
    fields: ["stop_loss"],
    content: (form) => [currentLayerTable(form), currentStopLossTable(form)],
  },
  {
    title: "Quote sheet",
    fields: ["menu"],
    content: (form) => [layerQuoteTable(form), beside(quotaShareQuoteTable(form), stopLossQuoteTable(form))],
  },
  {
    title: "Dependence",
    fields: ["correlation", "degrees_of_freedom"],
    content(form) {
      const single = Array.isArray(form.value.correlation) ? [] : ["correlation"];
      return [correlationControl(form), across(form, [...single, "degrees_of_freedom"])];
    },
  },
  {
    title: "Loss history",
    fields: ["losses", "threshold", ...BY_YEAR, ...AS_IF],
    content: (form) => [beside(lossTable(form), yearTable(form)), across(form, ["threshold", ...AS_IF])],
  },
  {
    title: "Risk profile",
    fields: ["bands", "loss_ratio", "subject_premium", "curve", "severity"],
    content: (form) => [
      bandTable(form),
      across(form, ["loss_ratio", "subject_premium", "curve", "severity"]),
    ],
  },
  {
    title: "Layers",
    fields: ["layers", "variance_to_mean"],
    content: (form) => [layerTable(form), across(form, ["variance_to_mean"])],
  },
];

export const hasTables = ({ properties }) => ["lines", "losses", "bands"].some((name) => name in properties);

/** `actions` are what the tables' buttons do: `{fillLine}`. */
export function inTabs(actions) {
  return (form) => {
    const present = SECTIONS.filter(({ fields }) => form.names.includes(fields[0]));
    const others = form.names.filter((name) => !present.some(({ fields }) => fields.includes(name)));
    const last = form.names.includes("capital_level") ? "Capital" : "Other terms";
    const sections = others.length
      ? [...present, { title: last, content: () => across(form, others) }]
      : present;
    const selected = form.opened.section ?? 0;
    const titles = sections.map(({ title }) => title);
    const { list, panelOf } = tabList("section", titles, selected, (index) => form.open("section", index));
    const panel = ({ content }, index) => panelOf(index, content(form, actions), { "data-section": index });
    return [list, sections.map(panel)];
  };
}

/** A file's options: the usual ones, then the as-if terms and the rest, each folded unless in use. */
export function fileOptions(form) {
  const among = (names) => names.filter((name) => form.names.includes(name));
  const isUsed = (name) => form.value[name] != null;
  const placed = [...USUAL_OPTIONS, ...BY_YEAR, ...AS_IF, ...FETCHED_OPTIONS];
  const others = form.names.filter((name) => !placed.includes(name));
  const asIf =
    among(AS_IF).length > 0 &&
    form.fold("as-if", "Inflation, exposure and development", [...AS_IF, ...BY_YEAR].some(isUsed), [
      form.fields([], AS_IF),
      yearTable(form),
    ]);
  const unused = others.filter((name) => !isUsed(name));
  return [
    form.fields([], [...among(USUAL_OPTIONS), ...others.filter(isUsed)], { folds: false }),
    asIf,
    form.fold(
      "more",
      "More: other columns, sheet and formats",
      false,
      form.fields([], unused, { folds: false }),
    ),
  ];
}
