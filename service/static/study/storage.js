// Keeping the user's inputs in this browser. Draws run to megabytes, which is too much for localStorage.

import { setMoneyUnit } from "../format.js";
import { inputs, noInputs } from "../inputs.js";

// Services behind one proxy share an origin, and must not share a study.
const DATABASE = `cedent ${location.pathname}`;
// Whoever changes the shape of `inputs` must change this key, and convert what is under the old one.
const [STORE, KEY] = ["inputs", 1];
const otherTabs = new BroadcastChannel(DATABASE);
let database;
let [isOutdated, isDue] = [false, false];

/** Says "change" after each write, and "replace" when the inputs have become those of another tab. */
export const storage = Object.assign(new EventTarget(), { isWorking: true });

function connect() {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(DATABASE);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
}

/** A browser may forbid storage or run out of it. The page then works on, and says that nothing is kept. */
async function transact(mode, act) {
  try {
    const transaction = (await (database ??= connect())).transaction(STORE, mode);
    const request = act(transaction.objectStore(STORE));
    transaction.commit();
    await new Promise((oncomplete, onabort) => Object.assign(transaction, { oncomplete, onabort }));
    storage.isWorking = true;
    return request.result;
  } catch {
    [storage.isWorking, database] = [false, null];
  }
}

async function change(act) {
  await transact("readwrite", act);
  if (storage.isWorking) otherTabs.postMessage("changed");
  storage.dispatchEvent(new Event("change"));
}

// How a file is read means nothing without the file, which is never kept: it may name claimants.
function write() {
  isDue = false;
  change((store) => store.put({ ...inputs, files: undefined }, KEY));
}

/** To be called with any change to `inputs`. It does not wait, since a page that is closing cannot write. */
export function keep() {
  if (isOutdated || isDue) return;
  isDue = true;
  queueMicrotask(write);
}

export function replaceInputs(others) {
  Object.assign(inputs, noInputs(), others, { files: inputs.files });
  setMoneyUnit(inputs.moneyUnit);
}

export async function restore() {
  replaceInputs(await transact("readonly", (store) => store.get(KEY)));
  isOutdated = false;
}

export function forget() {
  replaceInputs({});
  return change((store) => store.clear());
}

// A tab that was left behind must not write its old inputs over newer ones, so it catches up when it is next used.
otherTabs.onmessage = () => (isOutdated ||= !document.hasFocus());
addEventListener("focus", async () => {
  if (!isOutdated) return;
  await restore();
  storage.dispatchEvent(new Event("replace"));
});
