import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import type { Emitter } from "../adapter/emitter.js";
import { adapter, checkEmitter, GRACE } from "../adapter/index.js";
import { isStandard, standardSteps } from "./standard.js";
import { streamSteps } from "./steps.js";
import type { Stream } from "./stream.js";

export interface Flushable extends Emitter {
  write(chunk: never): unknown;
  end(): unknown;
}

export interface FlushingOptions {
  /**
   * How many milliseconds the cleanup waits for the stream, before it destroys the stream and throws. The default is
   * 3000 or no limit, depending on what the cleanup is waiting for.
   */
  grace?: number | undefined;
}

/**
 * Makes an async manager that closes a writable stream without losing what was written to it. Entering it returns the
 * stream once that has opened. It can be entered only once.
 *
 * The cleanup waits for any source that is piped into the stream. Then it ends the stream, and waits until all the
 * data is written and the stream has closed. If the stream has emitted an error, the cleanup throws that error.
 * `process.stdout` and `process.stderr` are flushed but stay open.
 *
 * After a failure, an unfinished HTTP response or upload is cut off, so that the other side does not take it for
 * complete.
 *
 * @example
 * const { createWriteStream } = await import("node:fs");
 * const log = await stack.enterContext(flushing(createWriteStream("app.log")));
 * log.write("started\n");
 */
export function flushing<T extends Flushable>(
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
