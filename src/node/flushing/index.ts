import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import type { Emitter } from "../adapter/emitter.js";
import { adapter, checkEmitter, GRACE } from "../adapter/index.js";
import { isStandard, standardSteps } from "./standard.js";
import { streamSteps } from "./steps.js";
import type { Stream } from "./stream.js";

export interface Writable extends Emitter {
  write(chunk: never): unknown;
  end(): unknown;
}

export interface FlushingOptions {
  /** The exit waits at most this many milliseconds. */
  grace?: number | undefined;
}

/**
 * Gives `writable` once it has opened. Exit waits for what is piped into it, ends it, and waits until all is written
 * and it has closed. Its errors fail the block.
 * After a failure an unfinished HTTP message is cut off, and any other stream gets at most 3 s. A `grace`,
 * in milliseconds, limits the wait whatever the outcome. `process.stdout` and `stderr` stay open. Single-use.
 *
 * @example
 * const { createWriteStream } = await import("node:fs");
 * const log = await stack.enterContext(flushing(createWriteStream("app.log")));
 * log.write("started\n");
 */
export function flushing<T extends Writable>(
  writable: T,
  options?: FlushingOptions,
): AsyncContextManager<T, void> {
  const stream = writable as Emitter as Stream;
  const fits = typeof stream?.write === "function" && typeof stream.end === "function";
  checkEmitter("flushing", stream, fits, "pass a writable Node stream");
  checkOptions("flushing", options, ["grace"]);
  checkMilliseconds("flushing", "grace", options?.grace);
  const given = options?.grace;
  const grace = given ?? GRACE;
  const limitFor = (failed: boolean): number => (failed ? grace : (given ?? Infinity));
  const steps = isStandard(stream) ? standardSteps(stream, limitFor) : streamSteps(stream, grace, limitFor);
  return adapter("flushing", writable, steps);
}
