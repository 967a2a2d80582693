// A study's file as the user's inputs. It opens whole or not at all. Its requests are for the service to judge.

import { Problem } from "../api.js";
import { UNCERTAINTY_ROUTE } from "../catalogue.js";
import { isOverSurplus } from "../question/answer.js";
import { isNullable, isObject, shapesOf } from "../schema.js";
import { FORMAT } from "./writing.js";

const SOURCE_ID = "1";
const KINDS = {
  array: ["a list", Array.isArray],
  boolean: ["true or false", (value) => typeof value === "boolean"],
  integer: ["a whole number", Number.isInteger],
  number: ["a number", Number.isFinite],
  object: ["an object", isObject],
  string: ["text", (value) => typeof value === "string"],
};

const refusal = (message) => Problem.saying(message, 422);
const damage = (place, fault) => refusal(`The study is damaged: ${place} ${fault}.`);

// A seed may have 64 bits, of which a JavaScript number would round the last away.
BigInt.prototype.toJSON = function () {
  return JSON.rawJSON(String(this));
};

function withWholeSeed(name, value, context) {
  if (name !== "seed" || !(value > Number.MAX_SAFE_INTEGER)) return value;
  if (!context) throw refusal("This browser would round the study's seed. Open it in a newer one.");
  return /^\d+$/.test(context.source) ? BigInt(context.source) : value;
}

function parse(text) {
  try {
    return JSON.parse(text, withWholeSeed);
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw refusal("The file is not a study, or it is cut short or damaged: it is not valid JSON.");
  }
}

function checkSize(shape, value, place) {
  const isText = typeof value === "string";
  const [size, unit] = isText
    ? [[...value].length, " characters"]
    : Array.isArray(value)
      ? [value.length, " entries"]
      : [value, ""];
  const least = shape.minLength ?? shape.minItems ?? shape.minimum;
  const most = shape.maxLength ?? shape.maxItems ?? shape.maximum;
  if (size < least) throw damage(place, unit ? "is empty" : `is under ${least}`);
  if (size > most) throw damage(place, `${unit ? "has" : "is"} over ${most}${unit}`);
}

/** Checks `value` against the service's own schema, down to any severity. */
function check(node, value, place) {
  if (value === null && isNullable(node)) return;
  const [shape] = shapesOf(node);
  const [kind, isOfKind] = KINDS[shape.type];
  if (!isOfKind(value)) throw damage(place, `must be ${kind}`);
  checkSize(shape, value, place);
  if (shape.items) value.forEach((entry, index) => check(shape.items, entry, `${place}/${index}`));
  if (!shape.properties || shape.properties.family) return;
  const missing = shape.required?.find((name) => !(name in value));
  if (missing) throw damage(`${place}/${missing}`, "is missing");
  for (const [name, entry] of Object.entries(value)) {
    if (!Object.hasOwn(shape.properties, name))
      throw refusal(`${place}/${name} is not a field of a study. It is misspelt, or from a later cedent.`);
    check(shape.properties[name], entry, `${place}/${name}`);
  }
}

function draftFrom(catalogue, question, index) {
  const place = `/questions/${index}`;
  const hasIntervals = question.route === UNCERTAINTY_ROUTE;
  if (hasIntervals) check(catalogue.uncertainty.request, question.request, `${place}/request`);
  const { route, request, draws, level } = hasIntervals ? question.request : question;
  const operation = catalogue.at(route);
  if (!operation)
    throw refusal(`"${question.title}" asks ${route}, which this service cannot answer in a study.`);
  if (question.surplus != null && !isOverSurplus(operation))
    throw damage(`${place}/surplus`, "is given for an answer that does not run over surplus");
  return {
    id: index + 1,
    title: question.title,
    route,
    request,
    surplus: question.surplus ?? undefined,
    start: null,
    origin: null,
    written: { claims: request.claims, draws, level, cautions: question.cautions ?? [] },
  };
}

function sourceFrom({ name, claims, variance_to_mean: varianceToMean = 1, clustered, cautions = [], draws }) {
  return {
    name,
    claims,
    varianceToMean,
    isClustered: clustered,
    cautions,
    draws: draws?.length ? draws : undefined,
  };
}

/** Throws a Problem that says what is wrong with the file. */
export function readStudy(catalogue, text) {
  const study = parse(text);
  if (!isObject(study) || !("format" in study)) throw refusal("The file is not a study: it has no format.");
  if (Number.isInteger(study.format) && study.format > FORMAT)
    throw refusal(`This study has format ${study.format}, from a later cedent. Upgrade to open it.`);
  if (study.format !== FORMAT) throw damage("/format", `must be ${FORMAT}`);
  check(catalogue.study, study, "");
  return {
    name: study.name,
    moneyUnit: study.money_unit ?? null,
    questions: study.questions.map((question, index) => draftFrom(catalogue, question, index)),
    sources: study.source ? { [SOURCE_ID]: sourceFrom(study.source) } : {},
    current: study.source ? SOURCE_ID : null,
    terms: Object.fromEntries(Object.entries(study.terms ?? {}).filter(([, value]) => value !== null)),
  };
}
