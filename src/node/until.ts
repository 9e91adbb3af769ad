import type { Emitter } from "./adapter.js";

const POLL_MS = 20;

/**
 * Waits until `isDone()`, for at most `ms`, and tells whether it is. The events of `emitter` make it prompt. It also
 * polls, since some changes have no event, and since a thing that is unref'd would let the process end meanwhile.
 */
export function until(
  emitter: Emitter,
  events: string[],
  isDone: () => boolean,
  ms: number = Infinity,
): Promise<boolean> {
  return new Promise((resolve) => {
    if (isDone()) return resolve(true);
    const end = (): void => {
      clearInterval(poll);
      clearTimeout(limit);
      for (const event of events) emitter.removeListener(event, check);
      resolve(isDone());
    };
    const check = (): void => {
      if (isDone()) end();
    };
    const poll = setInterval(check, POLL_MS);
    const limit = ms === Infinity ? undefined : setTimeout(end, ms);
    for (const event of events) emitter.on(event, check);
  });
}
