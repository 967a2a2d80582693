// Everything that the user has put in, as plain data. Only the bytes of a file are kept elsewhere.

/**
 * drafts   by route, `{request, surplus, start, origin, offered}`:
 *            surplus  undefined until the user picks one
 *            start    the request before the user's edits; null if it came whole, as from a link
 *            origin   `{source, subject, assumed}`: whose claims it holds, where, and what the page made up
 *            offered  the last source that it took or passed over
 *            isIntervalRefused  true if the service gives these inputs no interval
 * questions  the study's, in order. Each is a draft that also has `{id, title, route}`, and may have:
 *            suggested     the surplus that the page chose, if the user did not
 *            isUnanswered  true from an edit until its answer
 *            isPlain       true if it goes into reports without intervals
 *            written       `{claims, draws, level, cautions}` as a study's file had them, in place of an origin
 * sources  by id, claims that the user brought: `{name, claims, varianceToMean, isClustered, cautions, listing}`.
 *          That of a claims file has `listing`, `{options, largest, years, isDated, doubts}`, and later `draws`
 *          and `losses`. That of a study's file has at most `draws`
 * current  the id of the source that every question opens on, or null
 * terms    the loadings and returns that every question starts from
 * files    by route, how its file is read: `{options, preferred}`, the latter the severity that the user picked
 */
export const inputs = { ...noInputs(), files: {} };

export function noInputs() {
  return { name: "", moneyUnit: null, drafts: {}, questions: [], sources: {}, current: null, terms: {} };
}

export const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** Makes `source` the one that every question opens on, and returns its id. */
export function useSource(source) {
  // The same claims again must not overwrite what the user has since made of them.
  const { draws, losses, ...current } = inputs.sources[inputs.current] ?? {};
  if (isSame(current, source)) return inputs.current;
  const id = String(1 + Math.max(0, ...Object.keys(inputs.sources)));
  const held = [...Object.values(inputs.drafts), ...inputs.questions].map(({ origin }) => origin?.source);
  for (const other of Object.keys(inputs.sources)) if (!held.includes(other)) delete inputs.sources[other];
  inputs.sources[id] = source;
  return (inputs.current = id);
}

/** A question of the study is a route's with an `id`. */
export function draftOf(question) {
  if (question.id) return inputs.questions.find(({ id }) => id === question.id);
  return inputs.drafts[question.route] ?? resetDraft(question);
}

export function resetDraft({ route, request }) {
  const [example] = request.examples;
  return (inputs.drafts[route] = { request: example, start: example, origin: null, offered: null });
}

/** An edited question of the study keeps the surplus of which its answer spoke. */
export function noteAnswer(draft, { at }) {
  if (draft.isUnanswered) Object.assign(draft, { isUnanswered: false, suggested: at?.surplus });
}

/** Inputs from a link stand as they are, whatever file is open. */
export function openShared({ route }, shared) {
  inputs.drafts[route] = { ...shared, start: null, origin: null, offered: inputs.current };
}

/** Takes the user's claims out of every question, but spares a book that they built for another one. */
export function backToExamples(question) {
  const isSpared = ([route, { request, start, origin }]) =>
    route !== question.route && (!origin || (request.lines && !isSame(request, start)));
  inputs.drafts = Object.fromEntries(Object.entries(inputs.drafts).filter(isSpared));
  inputs.current = null;
}
