// How a stream is opened, and how it is brought to its end.
import { NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import type { Steps } from "../adapter/index.js";
import { until } from "../adapter/until.js";
import { nextTick, nextTurn, now } from "../common/clock.js";
import { transportErrorOf } from "../internals/stream-packages.js";
import { errorOf, hasWritableState, keepsDescriptor } from "../internals/stream-state.js";
import { hasBacklog, watchRotatingFiles } from "../internals/winston.js";
import { abandonMessages, cutOff, endMessage, isMessage, wasCutOff } from "./message.js";
import { follow } from "./progress.js";
import { Sources } from "./sources.js";
import {
  downstreamOf,
  gaveUp,
  hasEnded,
  hasOutput,
  hasReader,
  isNamedPipe,
  isOpening,
  isSocket,
  prematureClose,
  type Stream,
} from "./stream.js";

const EVENTS = ["finish", "end", "error", "close"];
const SOURCE_EVENTS = ["unpipe", ...EVENTS];
const OPENING_EVENTS = ["ready", "secureConnect", "error", "close"];

/** The streams that are being flushed or will be. */
const adapted: WeakSet<Stream> = /* @__PURE__ */ new WeakSet();

export function streamSteps(stream: Stream, grace: number, limitFor: (failed: boolean) => number): Steps {
  const errors: unknown[] = [];
  const { isWhole, isGone, isClosing, stopFollowing } = follow(stream);
  const isOver = (): boolean => isWhole() || isGone() || errors.length > 0;
  let abandoned = false;
  /** Why the sources did not all get to their end while the exit waited. One that broke before was the block's to see. */
  let shortfall: unknown;
  const sources = new Sources(stream, (error) => (shortfall ??= error));
  const isFed = (): boolean => sources.areOpen && !hasEnded(stream) && !isOver();

  /** `pipe` drops a destination that fails, and would leave the source, and whoever writes to it, waiting for ever. */
  function onUnpipe(piped: unknown): void {
    const source = piped as Stream;
    nextTick(() => {
      if (errors.length > 0 && adapted.has(source) && !hasReader(source)) source.destroy?.(errors[0]);
    });
  }

  /** An error that was emitted before the adapter's call, or that is yet to be. */
  function noteError(): void {
    const error = errorOf(stream) ?? transportErrorOf(stream);
    if (error && !wasCutOff(stream)) errors.push(error);
  }

  function noteLoss(): void {
    if (errors.length > 0 || isWhole() || !isGone()) return;
    errors.push(prematureClose("the stream closed before all was written"));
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
      if (!hasWritableState(stream) && !hasOutput(stream) && stream.writable === false)
        throw gaveUp(grace, 'the stream has emitted no "finish"');
      if (deadline !== Infinity) throw gaveUp(grace, "data is still unwritten");
    }
  }

  /** A source that is sure to end is waited for like data that is written. Any other has the grace. */
  async function awaitSources(): Promise<void> {
    const deadline = now() + limitFor(false);
    const isDone = (): boolean => !!shortfall || !isFed();
    if (await until(stream, SOURCE_EVENTS, isDone, grace)) return;
    await reach(() => isDone() || !sources.areFinishing, deadline);
    if (!isDone())
      throw gaveUp(
        grace,
        "a source is still piped into the stream: end it, unpipe it, or await its pipeline",
      );
  }

  async function flush(limit: number): Promise<void> {
    const deadline = now() + limit;
    // After a failure only the sources that are sure to end are waited for, so that a log has its last lines.
    if (isFed() && sources.areFinishing) await reach(() => !isFed() || !sources.areFinishing, deadline);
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
    if (!isGone() && !keepsDescriptor(stream) && (!isWhole() || isSocket(stream))) {
      if (isMessage(stream)) cutOff(stream);
      else stream.destroy?.();
    }
    // On Node 14, a file that could not be opened never closes.
    const isClosed = (): boolean => !isClosing() || (errors[0] as NodeJS.ErrnoException)?.syscall === "open";
    const inTime = await until(stream, EVENTS, isClosed, isWhole() ? limitFor(failed) : grace);
    if (!inTime && errors.length === 0) errors.push(gaveUp(grace, "the stream has not closed"));
    // Or its event would come when nothing listens any more.
    if (transportErrorOf(stream)) await new NativePromise((resolve) => nextTurn(resolve));
    noteError();
    if (!failed) noteLoss();
  }

  async function stop(blockFailed: boolean): Promise<void> {
    noteError();
    shortfall = undefined;
    if (!blockFailed && isFed()) await awaitSources().catch((error: unknown) => (shortfall ??= error));
    // After a shortfall the stream is closed as after a failure, so that no peer takes half a message for all.
    const feedErrors = shortfall ? [shortfall] : [];
    const failed = blockFailed || feedErrors.length > 0;
    abandoned = failed && abandonMessages(stream);
    if (!abandoned) await close(failed);
    else if (!isMessage(stream)) {
      stream.on("error", noop);
      stream.destroy?.();
    }
    errors.unshift(...feedErrors);
    sources.stopWatching();
    adapted.delete(stream);
    stream.removeListener("unpipe", onUnpipe);
    stopFollowing();
  }

  adapted.add(stream);
  stream.on("unpipe", onUnpipe);
  return { errors, ignores: () => abandoned || wasCutOff(stream), start, stop };
}
