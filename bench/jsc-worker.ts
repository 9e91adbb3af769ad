// One subject in `jsc`, which has no channel for messages. It reads a request a line, and prints each answer.
import * as resources from "./resources.js";
import { checkAllClosed, time } from "./timing.js";

declare function readline(): string;
declare function print(line: number): void;

/** This engine moves code between its tiers at any time, so an answer is the best of several samples. */
const SAMPLES = 3;

export async function serve(subject: string, library: object): Promise<void> {
  const names: object = { ...resources, ...library };
  for (let line = readline(); line; line = readline()) {
    const { code, ms } = JSON.parse(line) as { code: string; ms: number };
    let best = Infinity;
    for (let sample = 0; sample < SAMPLES; sample++) best = Math.min(best, await time(code, names, ms));
    checkAllClosed(subject);
    print(best);
  }
}
