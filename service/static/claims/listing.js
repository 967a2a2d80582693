// What a question may want of a claims file beyond its fit. Each means reading the file again, after the first answer.

import { pause, Problem, upload } from "../api.js";
import { FIT_ROUTE } from "../catalogue.js";
import { inputs } from "../inputs.js";
import { number } from "../format.js";
import { keep } from "../study/storage.js";
import { pairsOf } from "../tables/lists.js";

// As many as the manual advises, so that the command line gives the same intervals.
const DRAWS = 200;
// The user may still be trying options.
const READING_PAUSE = 1000;
const AS_IF_NUMBERS = ["threshold", "target_year", "inflation", "target_exposure"];
const AS_IF_YEARS = ["exposure", "inflation_index", "amount_development", "count_development"];
const files = new WeakMap();
const drawing = new WeakMap();

/** The file does not outlive the page, so what questions may want of it is soon read and kept. */
export async function keepFile(id, file) {
  const source = inputs.sources[id];
  files.set(source, file);
  keep();
  await pause(READING_PAUSE);
  if (!source.listing || source !== inputs.sources[inputs.current]) return;
  // A question that wants what is refused here asks again, and shows why.
  await Promise.allSettled([drawsOf(source), source.listing.isDated && lossesOf(source)]);
}

function readAgain(source, options, signal) {
  if (!files.has(source)) throw Problem.saying("The claims file is no longer open. Choose it again.", 422);
  return upload(FIT_ROUTE, files.get(source), { ...source.listing.options, ...options }, signal);
}

/** Every question wants the same draws, so leaving one question does not cancel them. */
export async function drawsOf(source, signal) {
  if (!source.draws) {
    if (!drawing.has(source)) drawing.set(source, readAgain(source, { draws: DRAWS }));
    source.draws = (await drawing.get(source).finally(() => drawing.delete(source))).draws;
    keep();
  }
  signal?.throwIfAborted();
  return source.draws;
}

async function lossesOf(source, signal) {
  source.losses ??= (await readAgain(source, { list_losses: true }, signal)).losses;
  keep();
  return source.losses;
}

function equalExposure(losses, { years }) {
  const [first, last] = [losses[0].year, losses.at(-1).year];
  const span = last - first + 1;
  const exposure = Object.fromEntries(Array.from({ length: span }, (_, index) => [first + index, 1]));
  const assumed = [`Each year from ${first} to ${last} is given the same exposure as the year to be priced.`];
  if (Math.abs(span - years) > 0.1)
    assumed.push(`That makes ${span} years where the file covers ${number(years)}: correct the exposures.`);
  return { terms: { exposure, target_exposure: 1 }, assumed };
}

/** The file's `losses`, the as-if `terms` under which it was read, and what is `assumed` where it had none. */
export async function recordOf(source, signal) {
  const { options } = source.listing;
  const losses = await lossesOf(source, signal);
  const given = (names, read) =>
    names.map((name) => [name, options[name] == null ? undefined : read(options[name])]);
  const terms = Object.fromEntries([
    ...given(AS_IF_NUMBERS, Number),
    ...given(AS_IF_YEARS, (text) => Object.fromEntries(pairsOf(text))),
  ]);
  const equal = terms.exposure ? { assumed: [] } : equalExposure(losses, source.listing);
  return { losses, terms: { ...terms, ...equal.terms }, assumed: equal.assumed };
}
