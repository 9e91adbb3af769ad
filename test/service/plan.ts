// What a seed decides about a round of any storm.
import { setTimeout as sleep } from "node:timers/promises";

const FIRST_SEED = Number(process.env.STORM_SEED ?? 1);

export const seeds = (length) => Array.from({ length }, (_, i) => FIRST_SEED + i);

/** Gives whole numbers below its argument. */
export function seeded(seed) {
  let count = 0;
  return (below) => {
    let bits = Math.imul(seed, 0x9e3779b1) + Math.imul(++count, 0x7feb352d);
    for (const factor of [0x85ebca6b, 0xc2b2ae35]) bits = Math.imul(bits ^ (bits >>> 15), factor);
    return ((bits ^ (bits >>> 16)) >>> 0) % below;
  };
}

/** The times are in milliseconds from the first commit, or from the first line of the log if the round is `early`. */
export function draw(seed, kinds) {
  const random = seeded(seed);
  const early = seed % 10 === 0;
  const endAt = early ? random(30) : 50 + random(400);
  return {
    seed,
    early,
    endAt,
    ending: ["SIGTERM", "SIGINT", "Ctrl+C", "exception", "rejection"][random(5)],
    faults: early ? [] : kinds.filter(() => random(3)).map((kind) => ({ kind, at: random(endAt + 10) })),
  };
}

/** Starts each of the plan's faults at its time, as a task of `stack`. */
export function inflict(stack, plan, faults) {
  return plan.faults.map(({ kind, at }) => stack.spawn((task) => sleep(at).then(() => faults[kind](task))));
}

export const has = (plan, fault) => plan.faults.some(({ kind }) => kind === fault);
