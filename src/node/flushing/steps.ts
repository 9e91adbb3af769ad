// How a stream is opened, and how it is brought to its end.
import { noop } from "../../protocol/noop.js";
import type { Steps } from "../adapter/index.js";
import { until } from "../adapter/until.js";
import { nextTick, now } from "../common/clock.js";
import { abandonMessages, cutOff, endMessage, isMessage, wasCutOff } from "./message.js";
import { follow } from "./progress.js";
import {
  downstreamOf,
  hasOutput,
  hasReader,
  isNamedPipe,
  isOpening,
  isSocket,
  type Stream,
} from "./stream.js";
import { hasBacklog, watchRotatingFiles } from "../internals/winston.js";

const EVENTS = ["finish", "end", "error", "close"];
const OPENING_EVENTS = ["ready", "secureConnect", "error", "close"];

/** The streams that are being flushed or will be. */
const adapted: WeakSet<Stream> = /* @__PURE__ */ new WeakSet();

function gaveUp(ms: number, reason: string): Error {
  return new Error(`flushing() gave up after ${ms} ms: ${reason}`);
}

/** Standard output and error belong to the whole process, so they are drained and stay open. */
export function standardSteps(stream: Stream, limitFor: (failed: boolean) => number): Steps {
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

export function streamSteps(stream: Stream, grace: number, limitFor: (failed: boolean) => number): Steps {
  const errors: unknown[] = [];
  const state = stream._writableState;
  const { isWhole, isGone, isClosing, stopFollowing } = follow(stream);
  const isOver = (): boolean => isWhole() || isGone() || errors.length > 0;
  let abandoned = false;

  /** `pipe` drops a destination that fails, and would leave the source, and whoever writes to it, waiting for ever. */
  function onUnpipe(piped: unknown): void {
    const source = piped as Stream;
    nextTick(() => {
      if (errors.length > 0 && adapted.has(source) && !hasReader(source)) source.destroy?.(errors[0]);
    });
  }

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
      if (!state && !hasOutput(stream) && stream.writable === false)
        throw gaveUp(grace, 'the stream has emitted no "finish"');
      if (deadline !== Infinity) throw gaveUp(grace, "data is still unwritten");
    }
  }

  async function flush(limit: number): Promise<void> {
    const deadline = now() + limit;
    if (hasBacklog(stream)) await reach(() => isOver() || !hasBacklog(stream), deadline);
    const filesFinished = isOver() ? undefined : watchRotatingFiles(stream);
    if (isMessage(stream) && !isGone()) endMessage(stream);
    else if (!isOver() && !stream.writableEnded) stream.end();
    await reach(isOver, deadline);
    if (filesFinished && isWhole() && !(await until(stream, [], filesFinished, grace)))
      throw gaveUp(grace, "data is still unwritten");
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
    // On Node 14, a file that could not be opened never closes.
    const isClosed = (): boolean => !isClosing() || (errors[0] as NodeJS.ErrnoException)?.syscall === "open";
    const inTime = await until(stream, EVENTS, isClosed, isWhole() ? limitFor(failed) : grace);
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
    stream.removeListener("unpipe", onUnpipe);
    stopFollowing();
  }

  adapted.add(stream);
  stream.on("unpipe", onUnpipe);
  return { errors, ignores: () => abandoned || wasCutOff(stream), start, stop };
}
