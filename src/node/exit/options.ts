import { constants } from "os";
import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";

export interface ExitOptions {
  /**
   * How many milliseconds a shutdown waits, from its start, before it skips what is stuck. It does not
   * limit how long the program runs. The whole shutdown can take twice this time. The default is 10,000 for `runMain`,
   * and no limit for `closeOnExit`.
   */
  timeout?: number | undefined;
  /**
   * The signals that start a shutdown. The default is SIGINT and SIGTERM, and also SIGHUP and Windows's SIGBREAK unless
   * your program has its own listener for them.
   */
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
