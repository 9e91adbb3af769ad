// Relies on: `process.stdout` and `stderr` being getters that make their stream, for a pipe by `new net.Socket`.
// Buys: we never make one of those streams. Making it turns a pipe non-blocking, so that `writeSync(1)` can fail.
// Without it: the stream is made, as it is by the program's first `console.log`.
import net from "net";
import { isatty } from "tty";
import { noop } from "../../protocol/noop.js";
import { isNode } from "./runtime.js";

export type Output = NodeJS.WriteStream & { fd?: number };
export type OutputName = "stdout" | "stderr";

export const OUTPUTS: readonly OutputName[] = ["stdout", "stderr"];

const unmade: Error = /* @__PURE__ */ new Error("The stream has not been made");

function refuse(): never {
  throw unmade;
}

/** The stream, unless it is that of a pipe and nothing has asked for it yet. */
export function madeOutput(process: NodeJS.Process, name: OutputName): Output | undefined {
  if (!isNode() || isatty(OUTPUTS.indexOf(name) + 1)) return process[name];
  const { Socket } = net;
  // The getter fails before it has changed anything, and tries again when it is next asked.
  Reflect.set(net, "Socket", refuse);
  try {
    return process[name];
  } catch (error) {
    if (error !== unmade) throw error;
  } finally {
    Reflect.set(net, "Socket", Socket);
  }
}

/** Calls back with the stream once it is made, or now if it is. Gives the function that cancels that. */
export function whenMade(
  process: NodeJS.Process,
  name: OutputName,
  callback: (stream: Output) => void,
): () => void {
  const own = Object.getOwnPropertyDescriptor(process, name);
  const made = own?.get && own.configurable ? madeOutput(process, name) : process[name];
  if (made) {
    callback(made);
    return noop;
  }
  let isWaiting = true;
  function cancel(): void {
    isWaiting = false;
    if (Object.getOwnPropertyDescriptor(process, name)?.get === get)
      Object.defineProperty(process, name, own!);
  }
  function get(): Output {
    const stream = own!.get!.call(process) as Output;
    if (isWaiting) {
      cancel();
      callback(stream);
    }
    return stream;
  }
  Object.defineProperty(process, name, { get });
  return cancel;
}
