import type { Step } from "../../engine/give-up.js";

/** How many timeouts the cleanup gets in all. The rest, up to two, is for the last output. */
const TIMEOUTS = 1.8;

/**
 * Says when steps have had their time. None has before the timeout. After it, each gets half of the time that was
 * left when it began, so that however many are stuck, some is left for the next.
 */
export class Deadline {
  readonly #due: number;
  readonly #end: number;
  /** When each step was first seen. */
  #since: Map<object, number> = new Map();
  #lastLook: number;

  constructor(start: number, timeout: number) {
    this.#due = start + timeout;
    this.#end = start + TIMEOUTS * timeout;
    this.#lastLook = start;
  }

  hasPassed(now: number): boolean {
    return now >= this.#end;
  }

  /** Those of the steps now awaited that are to be given up. */
  overdue<S extends Pick<Step, "identity">>(steps: S[], now: number): S[] {
    const since = new Map(
      steps.map(({ identity }) => [identity, this.#since.get(identity) ?? this.#lastLook]),
    );
    this.#since = since;
    this.#lastLook = now;
    return steps.filter(({ identity }) => now >= Math.max(this.#due, (since.get(identity)! + this.#end) / 2));
  }
}
