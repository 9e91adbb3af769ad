import { isSuppressed } from "../../../../polyfill/errors/chain.js";
import { withoutCause } from "../../../../polyfill/errors/copy.js";
import { fieldOf } from "../../../../polyfill/errors/text.js";
import type { Unfinished } from "../../../engine/rescue/drain.js";
import type { Step } from "../../../engine/rescue/steps.js";
import { inBlock, nameOfEntry } from "../../../engine/rescue/names.js";
import { errorsOf } from "../../../protocol/joined.js";
import type { Host } from "../host/index.js";
import type { Member } from "./members.js";

const SHOWN_NAMES = 5;

function list(names: (() => string)[]): string {
  const shown = names.slice(0, SHOWN_NAMES).map((name) => name());
  return shown.join(", ") + (names.length > SHOWN_NAMES ? ` and ${names.length - SHOWN_NAMES} more` : "");
}

/** What one shutdown prints. Each error is printed once, by itself, since a `SuppressedError` shows no inner trace. */
export class Report {
  /** Whether it has told of an error or a step that was given up. */
  hasPrinted: boolean = false;
  #lastResort: [unknown] | undefined;
  readonly #known: Set<unknown> = new Set();

  constructor(
    readonly host: Host,
    readonly isEcho: (error: unknown) => boolean,
  ) {}

  /** Keeps an error of our own making from being printed. */
  omit(error: unknown): void {
    this.#known.add(error);
  }

  /** Prints the errors within `error`, oldest first. */
  errors(heading: string, error: unknown): void {
    for (const each of errorsOf(error)) {
      if (this.#known.has(each)) continue;
      this.#known.add(each);
      if (!this.isEcho(each)) this.#print(heading, this.#withoutRepeat(each));
    }
  }

  /** Many cleanups may throw with one joined error as their cause, which is printed under the first of them only. */
  #withoutRepeat(error: unknown): unknown {
    const cause = fieldOf(error, "cause");
    if (!isSuppressed(cause)) return error;
    if (this.#known.has(cause)) return withoutCause(error, (copy) => copy);
    this.#known.add(cause);
    return error;
  }

  /** Keeps a program's error, to print it even if it is an echo, should nothing else explain the failure. */
  asLastResort(error: unknown): void {
    this.#lastResort = [error];
  }

  explainFailure(): void {
    if (!this.hasPrinted && this.#lastResort) this.#print("runMain:", ...this.#lastResort);
  }

  #print(...words: unknown[]): void {
    this.hasPrinted = true;
    this.host.print(...words);
  }

  /** Gives the error that the entries below the steps see. */
  gaveUp({ name }: Member, steps: Pick<Step, "name">[], why: string): Error {
    const error = new Error(`${name}: gave up on ${list(steps.map((step) => step.name))}, which ${why}`);
    this.#print(error.message);
    this.omit(error);
    return error;
  }

  cutShort({ name }: Member, signal: string): void {
    this.host.print(`${name}: a second signal, ${signal}, cut the cleanup short`);
  }

  unfinished({ name }: Member, entries: Unfinished[]): void {
    if (entries.length === 0) return;
    const count = entries.length === 1 ? "1 cleanup" : `${entries.length} cleanups`;
    const names = list(
      entries.map(
        ({ entry, blockName }) =>
          () =>
            nameOfEntry(entry) + inBlock(blockName),
      ),
    );
    this.host.print(`${name}: ${count} could not run to the end before the process did: ${names}`);
  }
}
