// Calls to the public API. Every URL is relative, so the page works under any prefix of a proxy.

import { askForKey, storedKey } from "./key.js";

export const SWEEP_ROUTE = "/v1/sweeps";
export const MEDIA_TYPES = {
  csv: "text/csv",
  html: "text/html",
  json: "application/json",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};
const RETRIES_WHEN_BUSY = 5;

/** A request that got no answer. `body` is the service's problem, or one made up in its shape. */
export class Problem extends Error {
  constructor(body) {
    super(body.errors[0].message);
    this.body = body;
  }

  /** Whether the same request could succeed later. */
  get mayPass() {
    return this.body.code === "deadline_exceeded" || ![413, 422].includes(this.body.status);
  }

  static saying(message, status) {
    return new Problem({ status, errors: [{ pointer: "", message }] });
  }
}

export function pause(milliseconds, signal) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds)).then(() => signal?.throwIfAborted());
}

async function problemOf(response) {
  const body = await response.json().catch(() => null);
  return body?.errors
    ? new Problem(body)
    : Problem.saying(`The service answered with status ${response.status}.`);
}

/** Fetches, asking for a key if the service wants one and waiting while it is busy. */
export async function send(url, options = {}, retries = RETRIES_WHEN_BUSY) {
  const key = storedKey();
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(url, { ...options, headers }).catch(() => {
    options.signal?.throwIfAborted();
    throw Problem.saying("The service cannot be reached. Check that it is running.");
  });
  if (response.ok) return response;
  if (response.status === 401 && (storedKey() !== key || (await askForKey())))
    return send(url, options, retries);
  if (response.status === 503 && retries) {
    await pause(1000 * (Number(response.headers.get("Retry-After")) || 1), options.signal);
    return send(url, options, retries - 1);
  }
  throw await problemOf(response);
}

export function post(route, request, signal, accept = "application/json") {
  const headers = { "Content-Type": "application/json", Accept: accept };
  return send(`.${route}`, { method: "POST", body: JSON.stringify(request), headers, signal });
}

export async function solve(route, request, signal) {
  return (await post(route, request, signal)).json();
}

export async function upload(route, file, options, signal) {
  return (await postFile(route, file, options, signal)).json();
}

export async function postFile(route, file, options, signal, accept = "application/json") {
  // A browser cannot read a file that was saved again after it was chosen, and fetch would blame the network.
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw Problem.saying("The file has changed or moved since it was chosen. Choose it again.", 422);
  }
  const url = `.${route}?${new URLSearchParams(options)}`;
  return send(url, { method: "POST", body: file, headers: { Accept: accept }, signal });
}

/** The items of a sweep, as they arrive. A stream that ends early is a Problem, never a shorter answer. */
export async function* stream(route, request, signal) {
  const response = await post(route, request, signal, "application/x-ndjson");
  const expected = Number(response.headers.get("X-Item-Count"));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let [unfinished, received] = ["", 0];
  const cutShort = () => {
    signal?.throwIfAborted();
    throw Problem.saying(`The answers were cut short after ${received}${expected ? ` of ${expected}` : ""}.`);
  };
  for (let piece; !(piece = await reader.read().catch(cutShort)).done;) {
    const lines = (unfinished + piece.value).split("\n");
    unfinished = lines.pop();
    received += lines.length;
    yield* lines.map((line) => JSON.parse(line));
  }
  if (unfinished || received < expected) cutShort();
}
