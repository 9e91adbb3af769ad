import { constants } from "os";
import { describe, misuse } from "../../../polyfill/misuse.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";

export interface ExitOptions {
  /** Milliseconds after which a step that is stuck is given up. The process ends within twice this time. */
  timeout?: number | undefined;
  /** The signals to end on, in place of SIGINT, SIGTERM, SIGHUP and, on Windows, SIGBREAK. */
  signals?: readonly `SIG${string}`[] | undefined;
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
