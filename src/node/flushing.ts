import { noop } from "../protocol/noop.js";
import { checkMilliseconds, checkOptions } from "../protocol/options.js";
import type { AsyncContextManager } from "../protocol/types.js";
import { adapter, checkEmitter, type Emitter, GRACE, type Steps } from "./adapter.js";
import { nextTick, now } from "./exit/clock.js";
import {
  abandonMessages,
  cutOff,
  endMessage,
  hasClosedWell,
  isMessage,
  wasCancelled,
  wasCutOff,
} from "./message.js";
import {
  downstreamOf,
  hasBacklog,
  hasOutput,
  hasReader,
  isNamedPipe,
  isOpening,
  isSocket,
  isSpent,
  type Stream,
} from "./stream.js";
import { until } from "./until.js";

interface Writable extends Emitter {
  write(chunk: never): unknown;
  end(): unknown;
}

const EVENTS = ["finish", "end", "error", "close"];
const OPENING_EVENTS = ["ready", "secureConnect", "error", "close"];

/** The streams that are being flushed or will be. */
const adapted: WeakSet<Stream> = /* @__PURE__ */ new WeakSet();

function gaveUp(ms: number, reason: string): Error {
  return new Error(`flushing() gave up after ${ms} ms: ${reason}`);
}

/** Standard output and error belong to the whole process, so they are drained and stay open. */
function standardSteps(stream: Stream, limitFor: (failed: boolean) => number): Steps {
  const errors: unknown[] = [];
  return {
    errors,
    // They never close, so a broken one fails anew at each write.
    ignores: () => errors.length > 0,
    start() {},
    async stop(failed) {
      if (errors.length > 0) return;
      let done = false;
      stream.write("", (error) => {
        if (error && errors.length === 0) errors.push(error);
        done = true;
      });
      if (!(await until(stream, ["drain", "error"], () => done || errors.length > 0, limitFor(failed))))
        throw gaveUp(limitFor(failed), "data is still unwritten");
    },
  };
}

function streamSteps(stream: Stream, grace: number, limitFor: (failed: boolean) => number): Steps {
  const errors: unknown[] = [];
  const state = stream._writableState;
  const passesOn = hasOutput(stream);
  let finished = !!stream.writableFinished;
  let passedOn = false;
  let closed = !state && !!stream.destroyed;
  let abandoned = false;

  const hasFinished = (): boolean =>
    finished || (!state && !!stream.stream?.writableFinished) || hasClosedWell(stream);
  const isWhole = (): boolean =>
    hasFinished() && !wasCancelled(stream) && (!passesOn || passedOn || isSpent(stream));
  // pino's destination calls itself destroyed while it is still closing as it was asked to.
  const isDestroyed = (): boolean => !!stream.destroyed && !stream._ending;
  const isGone = (): boolean => closed || isDestroyed() || !!stream.socket?.destroyed || wasCancelled(stream);
  const isOver = (): boolean => isWhole() || isGone() || errors.length > 0;
  // On Node 14, a file that could not be opened never closes.
  const isClosing = (): boolean =>
    !closed &&
    !(stream.pending && stream.path && errors.length > 0) &&
    (!!stream.destroying || (isDestroyed() && state?.closed === false));

  const listeners = {
    // An HTTP message also finishes when its connection breaks under the last write.
    finish: () => (finished ||= !stream.socket?.destroyed),
    end() {
      passedOn = true;
      // A stream of the oldest kind has no "finish".
      if (!state && stream.writable === false) finished = true;
    },
    close: () => (closed = true),
    // `pipe` drops a destination that fails, and would leave the source, and whoever writes to it, waiting for ever.
    unpipe: (piped: unknown) =>
      nextTick(() => {
        const source = piped as Stream;
        if (errors.length > 0 && adapted.has(source) && !hasReader(source)) source.destroy?.(errors[0]);
      }),
  };

  /** An error that was emitted before the adapter's call, or that is yet to be. */
  function noteError(): void {
    if (state?.errored && state.errored !== true && !wasCutOff(stream)) errors.push(state.errored);
  }

  function noteLoss(): void {
    if (errors.length > 0 || isWhole() || !isGone()) return;
    const error = new Error("flushing() found the stream closed before all was written");
    errors.push(Object.assign(error, { code: "ERR_STREAM_PREMATURE_CLOSE" }));
  }

  async function start(): Promise<void> {
    // The reader that a named pipe waits for may be the block's to start.
    if (isOpening(stream) && !isNamedPipe(stream))
      await until(stream, OPENING_EVENTS, () => isOver() || !isOpening(stream));
    noteError();
    noteLoss();
  }

  /** Waits for as long as the stream may yet get there. */
  async function reach(isThere: () => boolean, deadline: number): Promise<void> {
    while (!(await until(stream, EVENTS, isThere, Math.min(grace, deadline - now())))) {
      if (downstreamOf(stream).some((each) => hasOutput(each) && !hasReader(each)))
        throw gaveUp(grace, "nothing reads the stream's output");
      if (!state && !passesOn && stream.writable === false)
        throw gaveUp(grace, 'the stream has emitted no "finish"');
      if (deadline !== Infinity) throw gaveUp(grace, "data is still unwritten");
    }
  }

  async function flush(limit: number): Promise<void> {
    const deadline = now() + limit;
    if (hasBacklog(stream)) await reach(() => isOver() || !hasBacklog(stream), deadline);
    if (isMessage(stream) && !isGone()) endMessage(stream);
    else if (!isOver() && !stream.writableEnded) stream.end();
    await reach(isOver, deadline);
    if (!isSocket(stream)) return;
    // Closing a socket that has unread input resets it, and the peer may then lose what was sent.
    if (!hasReader(stream)) stream.resume?.();
    await until(stream, EVENTS, isGone, grace);
  }

  async function close(failed: boolean): Promise<void> {
    await flush(limitFor(failed)).catch((error: unknown) => errors.push(error));
    // With `autoClose: false` the descriptor is its owner's to close.
    if (!isGone() && stream.autoClose !== false && (!isWhole() || isSocket(stream))) {
      if (isMessage(stream)) cutOff(stream);
      else stream.destroy?.();
    }
    const inTime = await until(stream, EVENTS, () => !isClosing(), isWhole() ? limitFor(failed) : grace);
    if (!inTime && errors.length === 0) errors.push(gaveUp(grace, "the stream has not closed"));
    noteError();
    if (!failed) noteLoss();
  }

  async function stop(failed: boolean): Promise<void> {
    noteError();
    abandoned = failed && abandonMessages(stream);
    if (!abandoned) await close(failed);
    else if (!isMessage(stream)) {
      stream.on("error", noop);
      stream.destroy?.();
    }
    adapted.delete(stream);
    for (const [type, listener] of Object.entries(listeners)) stream.removeListener(type, listener);
  }

  adapted.add(stream);
  for (const [type, listener] of Object.entries(listeners)) {
    // First, since a server takes a response's socket away at "finish".
    if (isMessage(stream) && stream.prependListener) stream.prependListener(type, listener);
    else stream.on(type, listener);
  }
  return { errors, ignores: () => abandoned || wasCutOff(stream), start, stop };
}

/**
 * Gives `writable` once it has opened. Exit ends it, and waits until all is written and it has closed. Its errors fail
 * the block. After a failure an unfinished HTTP message is cut off, and any other stream gets at most 3 s. A `grace`,
 * in milliseconds, limits the wait whatever the outcome. `process.stdout` and `stderr` stay open. Single-use.
 *
 * @example
 * const { createWriteStream } = await import("node:fs");
 * const log = await stack.enterContext(flushing(createWriteStream("app.log")));
 * log.write("started\n");
 */
export function flushing<T extends Writable>(
  writable: T,
  options?: { grace?: number },
): AsyncContextManager<T, void> {
  const stream = writable as Emitter as Stream;
  const fits = typeof stream?.write === "function" && typeof stream.end === "function";
  checkEmitter("flushing", stream, fits, "pass a writable Node stream");
  checkOptions("flushing", options, "grace");
  checkMilliseconds("flushing", "grace", options?.grace);
  const given = options?.grace;
  const grace = given ?? GRACE;
  const limitFor = (failed: boolean): number => (failed ? grace : (given ?? Infinity));
  const isStandard = stream === process.stdout || stream === process.stderr;
  const steps = isStandard ? standardSteps(stream, limitFor) : streamSteps(stream, grace, limitFor);
  return adapter("flushing", writable, steps);
}
