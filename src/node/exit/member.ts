import { constants } from "os";
import { describe, misuse } from "../../../polyfill/misuse.js";
import type { Scope } from "../../engine/stack/state.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";

export interface ExitOptions {
  /** Milliseconds after which a step that is stuck is given up. The process ends within twice this time. */
  timeout?: number | undefined;
  /** The signals to end on, in place of SIGINT, SIGTERM, SIGHUP and, on Windows, SIGBREAK. */
  signals?: readonly `SIG${string}`[] | undefined;
}

/** Something that a shutdown closes: the program of `runMain`, or a stack given to `closeOnExit`. */
export interface Member {
  readonly name: string;
  readonly timeout: number;
  readonly signals: readonly string[] | undefined;
  /** None for a stack from another version of this package, which can only be told to close. */
  readonly scope: Scope | undefined;
  /** Only for a program, which owns the process, and so ends it whoever else listens. */
  readonly program?: Program;
  close(): unknown;
  /** Whether it can never hold anything again. */
  isSpent(): boolean;
}

export interface Program {
  abort(reason: Error): void;
  /** Whether `error` only says that the program was aborted, or has ended. */
  isEcho(error: unknown): boolean;
  /** Whether something in it waits for an abort, which a signal may yet bring. */
  awaitsSignal(): boolean;
}

export function checkExitOptions(where: string, options: ExitOptions | undefined): void {
  checkOptions(where, options, ["timeout", "signals"]);
  checkMilliseconds(where, "timeout", options?.timeout);
  const signals: unknown = options?.signals ?? [];
  const fix = 'pass an array of signals that can be caught, such as ["SIGINT", "SIGTERM"]';
  if (!Array.isArray(signals)) throw misuse(where, `${describe(signals)} as its signals`, fix);
  for (const signal of signals) {
    const exists =
      /^SIG(?!KILL|STOP)/.test(String(signal)) && (signal in constants.signals || signal === "SIGBREAK");
    if (!exists) throw misuse(where, `the signal ${String(signal)}`, fix);
  }
}
