import type * as library from "resource-stack";
import type { Stacks } from "./subjects.js";

export type Operation = () => unknown;

/** One job, as each kind of subject would do it. A subject with no way to do it is left out. */
export interface Case {
  /** For any TC39 stack, and for ResourceStack unless `ours` is given. */
  stack?: (stacks: Stacks) => Operation;
  ours?: (exports: typeof library) => Operation;
  byHand?: Operation;
}

/** Stands for the body of the block. */
export function work(): void {}

// Made once, since capturing a stack trace would dwarf what is measured.
const bodyError = new Error("the body failed");

export function fail(_after?: unknown): never {
  throw bodyError;
}

export function caught(error: unknown): void {
  if (error !== bodyError) throw error;
}
