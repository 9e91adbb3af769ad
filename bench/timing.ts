// Timing a case, on any engine.
import { count } from "./resources.js";

type Loop = (times: number) => unknown;

const loops = new Map<string, Loop>();

/**
 * Nanoseconds an operation, over at least `ms`. Collecting its garbage is part of that.
 * `code` declares `loop(times)`, and has `names` in scope.
 */
export async function time(code: string, names: object, ms: number): Promise<number> {
  const loop =
    loops.get(code) ??
    (new Function(...Object.keys(names), `"use strict"; ${code}; return loop`)(
      ...Object.values(names),
    ) as Loop);
  loops.set(code, loop);
  const start = performance.now();
  let done = 0;
  for (let batch = 1; performance.now() - start < ms; batch = 1 + (done >> 2)) {
    await loop(batch);
    done += batch;
  }
  return ((performance.now() - start) * 1e6) / done;
}

export function checkAllClosed(subject: string): void {
  if (count.opened !== count.closed)
    throw new Error(`${subject} opened ${count.opened} and closed ${count.closed}`);
}
