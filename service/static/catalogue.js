// What the service can be asked, read from its OpenAPI document.

import { send } from "./api.js";
import { linkReferences, shapesOf } from "./schema.js";

export const FIT_ROUTE = "/v1/claims/fit";
export const EVENTS_ROUTE = "/v1/claims/events";
export const UNCERTAINTY_ROUTE = "/v1/uncertainty";
export const REPORT_ROUTE = "/v1/reports";
// Their routes serve the questions, and are not questions themselves.
const SUPPORTING_GROUPS = ["simulations", "claims", "batches", "uncertainty", "reports"];

function jsonSchema(body) {
  const node = body.content["application/json"]?.schema;
  return node && shapesOf(node)[0];
}

function operationAt(
  route,
  { summary, tags, requestBody, responses, parameters = [], "x-cautions": cautions },
) {
  const options = Object.fromEntries(parameters.map(({ name, schema }) => [name, schema]));
  return {
    route,
    name: route.split("/").pop(),
    group: tags[0],
    title: summary,
    cautions,
    request: jsonSchema(requestBody) ?? { type: "object", properties: options },
    result: jsonSchema(responses[200]),
  };
}

export async function loadCatalogue() {
  const openapi = await (await send("openapi.json")).json();
  linkReferences(openapi, openapi.components.schemas);
  const operations = Object.entries(openapi.paths)
    .filter(([, methods]) => methods.post)
    .map(([route, methods]) => operationAt(route, methods.post));
  const simulationOf = ({ name }) => operations.find(({ route }) => route === `/v1/simulations/${name}`);
  const [fit, events, uncertainty, report] = [FIT_ROUTE, EVENTS_ROUTE, UNCERTAINTY_ROUTE, REPORT_ROUTE].map(
    (wanted) => operations.find(({ route }) => route === wanted),
  );
  const questions = operations
    .filter(({ group }) => !SUPPORTING_GROUPS.includes(group))
    .map((question) => ({ ...question, simulation: simulationOf(question) }));
  const answerable = [...questions, ...operations.filter(({ group }) => group === "simulations")];
  return {
    version: openapi.info.version,
    fit,
    events,
    files: [fit, events].filter(Boolean),
    questions,
    uncertainty,
    study: report.request,
    cautions: openapi.info["x-cautions"],
    /** The operation that a question of a study may name, if there is one. */
    at: (route) => answerable.find((each) => each.route === route),
  };
}
