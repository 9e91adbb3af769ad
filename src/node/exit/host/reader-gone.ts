// Noticing that nothing reads standard output or error any more, as after `program | head -1`.
import { errorMonitor } from "events";
import { isOurs } from "../../common/own-listeners.js";
import { dropsError, reportsOneError } from "../../internals/listener-text.js";
import { type Output, OUTPUTS, whenMade } from "../../internals/stdio-streams.js";
import { errorOf } from "../../internals/stream-state.js";
import { afterWrites } from "./last-words.js";

/** Known by identity, since an EPIPE does not say which stream it is from. */
const losses: WeakSet<object> = /* @__PURE__ */ new WeakSet();

export function isLostOutput(error: unknown): boolean {
  return losses.has(error as object);
}

function meansNoReader(stream: Output, error: unknown): boolean {
  const { code, syscall } = Object(error) as NodeJS.ErrnoException;
  // From a file, EIO is a disk's fault. Windows says EOF.
  const codes = stream.isTTY ? ["EIO"] : ["EPIPE", "ECONNRESET", "EOF"];
  return syscall === "write" && codes.includes(code!);
}

function watchStream(stream: Output, onLost: () => void): () => void {
  const events: NodeJS.EventEmitter = stream;
  let source: object | undefined;
  let first: unknown;
  const onPipe = (piped: object): unknown => (source = piped);
  const monitor = (error: Error): void => {
    // `pipeline` destroys the stream with the error of one before it.
    if (!meansNoReader(stream, error) || (source && errorOf(source) === error)) return;
    losses.add(error);
    first ??= error;
    const isDeaf = (each: object): boolean =>
      isOurs(each) || dropsError(each) || (error !== first && reportsOneError(each));
    if (events.rawListeners("error").every(isDeaf)) onLost();
  };
  // A monitor handles nothing, so the stream's other errors go where they would have gone.
  events.on(errorMonitor, monitor).on("pipe", onPipe);
  // What a program has left in the queue is still its output.
  return () => afterWrites(stream, (error) => error || events.off(errorMonitor, monitor).off("pipe", onPipe));
}

/** Calls back at a loss that the application does not handle. Gives the function that stops watching. */
export function watchOutput(process: NodeJS.Process, onLost: () => void): () => void {
  const stops: (() => void)[] = [];
  for (const name of OUTPUTS)
    stops.push(whenMade(process, name, (stream) => stops.push(watchStream(stream, onLost))));
  return () => stops.forEach((stop) => stop());
}
