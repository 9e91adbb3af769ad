import { checkMilliseconds, checkOptions } from "../protocol/options.js";
import type { AsyncContextManager } from "../protocol/types.js";
import { adapter, checkEmitter, type Emitter, GRACE } from "./adapter.js";
import { nextTick } from "./exit/clock.js";
import { until } from "./until.js";

interface Writable extends Emitter {
  write(chunk: never): unknown;
  end(): unknown;
}

/** Sockets, HTTP messages and the streams of older Node and of npm each have only some of this. */
interface Stream extends Emitter {
  write(chunk: string, written: (error?: unknown) => void): unknown;
  end(): unknown;
  destroy?(error?: unknown): unknown;
  resume?(): unknown;
  listenerCount(type: string): number;
  autoClose?: boolean;
  destroyed?: boolean;
  readable?: boolean;
  readableEnded?: boolean;
  readableFlowing?: boolean | null;
  writableEnded?: boolean;
  writableFinished?: boolean;
  socket?: { destroyed?: boolean } | null;
  // Node 14 has no public `closed` or `errored`, and no version tells where a stream is piped.
  _writableState?: { closed?: boolean; errored?: unknown };
  _readableState?: { pipes?: unknown };
}

const EVENTS = ["finish", "end", "error", "close"];

/** The streams that are being flushed or will be. */
const adapted: WeakSet<Stream> = /* @__PURE__ */ new WeakSet();

function isSocket(stream: Stream): boolean {
  return "remoteAddress" in stream;
}

/** Whether it is a transform, or the like, that has yet to pass on all that was written. */
function hasOutput(stream: Stream): boolean {
  return !!stream.readable && !isSocket(stream);
}

function hasReader(stream: Stream): boolean {
  return stream.listenerCount("data") + stream.listenerCount("readable") > 0 || !!stream.readableFlowing;
}

/** Whether its output comes to a dead end, here or further down its pipes. */
function isUnread(first: Stream): boolean {
  const streams = new Set([first]);
  for (const stream of streams) {
    if (!hasOutput(stream)) continue;
    if (!hasReader(stream)) return true;
    const pipes = stream._readableState?.pipes;
    if (Array.isArray(pipes)) for (const next of pipes) streams.add(next);
  }
  return false;
}

function gaveUp(ms: number, reason: string): Error {
  return new Error(`flushing() gave up after ${ms} ms: ${reason}`);
}

/** Standard output and error belong to the whole process, so they are drained and stay open. */
async function drain(stream: Stream, errors: unknown[], limit: number): Promise<void> {
  let done = false;
  stream.write("", (error) => {
    if (error && errors.length === 0) errors.push(error);
    done = true;
  });
  if (!(await until(stream, ["drain"], () => done, limit))) throw gaveUp(limit, "data is still unwritten");
}

/**
 * Gives `writable`. Exit ends it, and waits until all is written and it has closed. Its errors fail the block.
 * After a failure the wait is at most 3 s; a `grace`, in milliseconds, limits it whatever the outcome.
 * `process.stdout` and `stderr` stay open. Single-use.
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
  const errors: unknown[] = [];
  if (stream === process.stdout || stream === process.stderr)
    return adapter("flushing", writable, {
      errors,
      start() {},
      stop: (failed) => drain(stream, errors, limitFor(failed)),
    });

  const passesOn = hasOutput(stream);
  let finished = !!stream.writableFinished;
  let closed = false;
  const isWhole = (): boolean => finished && (!passesOn || (stream.readableEnded ?? !stream.readable));
  const isGone = (): boolean => closed || !!stream.destroyed || !!stream.socket?.destroyed;
  const isOver = (): boolean => isWhole() || isGone() || errors.length > 0;

  const listeners = {
    finish: () => (finished = true),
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
    const error = stream._writableState?.errored;
    if (error && error !== true) errors.push(error);
  }

  function noteLoss(): void {
    if (errors.length > 0 || isWhole() || !isGone()) return;
    const error = new Error("flushing() found the stream closed before all was written");
    errors.push(Object.assign(error, { code: "ERR_STREAM_PREMATURE_CLOSE" }));
  }

  async function flush(limit: number): Promise<void> {
    if (!isOver() && !stream.writableEnded) stream.end();
    while (!(await until(stream, EVENTS, isOver, grace))) {
      if (isUnread(stream)) throw gaveUp(grace, "nothing reads the stream's output");
      if (limit !== Infinity) throw gaveUp(grace, "data is still unwritten");
    }
    if (!isSocket(stream)) return;
    // Closing a socket that has unread input resets it, and the peer may then lose what was sent.
    if (!hasReader(stream)) stream.resume?.();
    await until(stream, EVENTS, isGone, grace);
  }

  async function stop(failed: boolean): Promise<void> {
    noteError();
    await flush(limitFor(failed)).catch((error: unknown) => errors.push(error));
    // With `autoClose: false` the descriptor is its owner's to close.
    if (!isGone() && stream.autoClose !== false && (!isWhole() || isSocket(stream))) stream.destroy?.();
    const isClosed = (): boolean => closed || !stream.destroyed || stream._writableState?.closed !== false;
    const inTime = await until(stream, EVENTS, isClosed, isWhole() ? limitFor(failed) : grace);
    if (!inTime && errors.length === 0) errors.push(gaveUp(grace, "the stream has not closed"));
    noteError();
    if (!failed) noteLoss();
    adapted.delete(stream);
    for (const [type, listener] of Object.entries(listeners)) stream.removeListener(type, listener);
  }

  adapted.add(stream);
  for (const [type, listener] of Object.entries(listeners)) stream.on(type, listener);
  return adapter("flushing", writable, { errors, start: () => (noteError(), noteLoss()), stop });
}
