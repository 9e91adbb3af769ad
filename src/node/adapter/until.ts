import { NativePromise } from "../../protocol/native-promise.js";
import { clearTimer, now, setTimer } from "../common/clock.js";
import type { Emitter } from "./emitter.js";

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
  return new NativePromise((resolve) => {
    if (isDone()) return resolve(true);
    const deadline = now() + ms;
    let timer = setTimer(poll, Math.max(0, Math.min(ms, POLL_MS)));

    function end(done: boolean): void {
      clearTimer(timer);
      for (const event of events) emitter.removeListener(event, check);
      resolve(done);
    }
    function check(): void {
      if (isDone()) end(true);
    }
    function poll(): void {
      const [done, left] = [isDone(), deadline - now()];
      if (done || left <= 0) end(done);
      else timer = setTimer(poll, Math.min(left, POLL_MS));
    }
    for (const event of events) emitter.on(event, check);
  });
}
