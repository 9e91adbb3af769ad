import type { Step } from "../../../engine/rescue/steps.js";

/** How many timeouts the cleanup gets in all. The rest, up to two, is for the last output. */
const TIMEOUTS = 1.9;
/** Of the time that is left when a step begins. */
const SHARE = 0.6;

/** When the first step may be given up, and when the last must be. */
export interface Limit {
  readonly timeout: number;
  readonly due: number;
  readonly end: number;
}

export function limitOf(start: number, timeout: number): Limit {
  return { timeout, due: start + timeout, end: start + TIMEOUTS * timeout };
}

export function tighter(a: Limit, b: Limit): Limit {
  return {
    timeout: Math.min(a.timeout, b.timeout),
    due: Math.min(a.due, b.due),
    end: Math.min(a.end, b.end),
  };
}

/**
 * Says when steps have had their time. None has before the limit is due. After that, each gets a share of the time that
 * was left when it began, so that however many are stuck, some is left for the next.
 */
export class Deadline {
  readonly #limit: Limit;
  /** When each step was first seen. */
  #since: Map<object, number> = new Map();
  #lastLook: number;

  /** `start` is when the first step began. */
  constructor(limit: Limit, start: number) {
    this.#limit = limit;
    this.#lastLook = start;
  }

  hasPassed(now: number): boolean {
    return now >= this.#limit.end;
  }

  /** Those of the steps now awaited that are to be given up. */
  overdue<S extends Pick<Step, "identity">>(steps: S[], now: number): S[] {
    const { timeout, due, end } = this.#limit;
    const since = new Map(
      steps.map(({ identity }) => [identity, this.#since.get(identity) ?? this.#lastLook]),
    );
    this.#since = since;
    this.#lastLook = now;
    return steps.filter(({ identity }) => {
      const began = since.get(identity)!;
      return now >= due && now - began >= Math.min(SHARE * (end - began), timeout);
    });
  }
}
