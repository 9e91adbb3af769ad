// Noticing that nothing reads standard output or error any more, as after `program | head -1`.
import { errorMonitor } from "events";
import { noop } from "../../../protocol/noop.js";
import { dropsError, reportsOneError } from "../../internals/listener-text.js";
import { afterWrites, type Output } from "./last-words.js";
import { isNode, openHandles } from "../../internals/runtime.js";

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
  let source: { _readableState?: { errored?: unknown } } | undefined;
  let first: unknown;
  const onPipe = (piped: object): unknown => (source = piped);
  const monitor = (error: Error): void => {
    // `pipeline` destroys the stream with the error of one before it.
    if (!meansNoReader(stream, error) || source?._readableState?.errored === error) return;
    losses.add(error);
    first ??= error;
    const isDeaf = (each: object): boolean => dropsError(each) || (error !== first && reportsOneError(each));
    if (events.rawListeners("error").every(isDeaf)) onLost();
  };
  // A monitor handles nothing, so the stream's other errors go where they would have gone.
  events.on(errorMonitor, monitor).on("pipe", onPipe);
  // What a program has left in the queue is still its output.
  return () => afterWrites(stream, (error) => error || events.off(errorMonitor, monitor).off("pipe", onPipe));
}

/** Node makes a pipe non-blocking as it makes its stream, which breaks `fs.writeSync(1)`. So we never ask first. */
function watchOnceMade(process: NodeJS.Process, name: "stdout" | "stderr", onLost: () => void): () => void {
  const own = Object.getOwnPropertyDescriptor(process, name);
  const fd = name === "stdout" ? 1 : 2;
  if (!isNode() || !own?.get || !own.configurable || openHandles().some((handle) => handle.fd === fd))
    return watchStream(process[name], onLost);
  let stop: (() => void) | undefined;
  const get = (): Output => {
    const stream = own.get!.call(process) as Output;
    stop ??= watchStream(stream, onLost);
    return stream;
  };
  Object.defineProperty(process, name, { get });
  return () => {
    (stop ??= noop)();
    if (Object.getOwnPropertyDescriptor(process, name)?.get === get)
      Object.defineProperty(process, name, own);
  };
}

/** Calls back at a loss that the application does not handle. Gives the function that stops watching. */
export function watchOutput(process: NodeJS.Process, onLost: () => void): () => void {
  const stops = [watchOnceMade(process, "stdout", onLost), watchOnceMade(process, "stderr", onLost)];
  return () => stops.forEach((stop) => stop());
}
