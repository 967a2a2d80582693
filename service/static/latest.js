// Work that follows the user's typing: each start cancels the one before, here and in the service.

import { pause, Problem } from "./api.js";

export const TYPING_PAUSE = 250;

/**
 * Returns `start(delay)`, which runs `work(signal)` and hands any Problem to `fail`.
 * `region` is marked busy meanwhile. `start.cancel()` stops the work, as does the end of `lifetime`.
 */
export function latest({ region, lifetime, work, fail }) {
  let running;
  const cancel = () => {
    running?.abort();
    region.ariaBusy = "false";
  };
  lifetime.addEventListener("abort", cancel);
  const start = async (delay = 0) => {
    if (lifetime.aborted) return;
    cancel();
    const { signal } = (running = new AbortController());
    region.ariaBusy = "true";
    try {
      await pause(delay, signal);
      await work(signal);
    } catch (error) {
      if (signal.aborted) return;
      fail(error instanceof Problem ? error : Problem.saying(`The page failed: ${error.message}`));
      if (!(error instanceof Problem)) throw error;
    } finally {
      if (!signal.aborted) region.ariaBusy = "false";
    }
  };
  return Object.assign(start, { cancel });
}
