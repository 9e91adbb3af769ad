// Relies on: a pipe's `setBlocking`, and `breakOnSigint` leaving Node's own handler for SIGINT in place.
// Buys: a death by a signal leaves the terminal and the pipes as it does in a program that never listened for one.
// Without it: the next command in a pipe may get EAGAIN, and what a child such as `stty` changed stays changed.
import tty, { type ReadStream } from "tty";
import { runInThisContext } from "vm";
import { beneath, type Layer } from "../../managers/patch/override.js";
import { replaceValue } from "../../managers/patch/replace-property.js";
import { noop } from "../../protocol/noop.js";
import { isNode } from "./runtime.js";

/** The terminals that were put in raw mode under a watch, and still are in it. Oldest first. */
const raw: Set<ReadStream> = /* @__PURE__ */ new Set();

/** Notes the terminals that go into raw mode, such as a prompt's on /dev/tty, until the result is called. */
export function watchRawMode(): () => void {
  // A test may have mocked the module.
  const prototype = tty.ReadStream?.prototype;
  if (!prototype) return noop;
  function setRawMode(this: ReadStream, ...args: unknown[]): unknown {
    const result = Reflect.apply(beneath(layer, prototype, "setRawMode", this) as never, this, args);
    raw[this.isRaw ? "add" : "delete"](this);
    return result;
  }
  const layer: Layer = replaceValue(prototype, "setRawMode", setRawMode);
  return layer.end;
}

/** To be called once nothing listens for `signal`, just before the process dies of it. */
export function restoreStdio(process: NodeJS.Process, signal: string): void {
  try {
    // Newest first, since each goes back to the mode that it found.
    const terminals = raw.has(process.stdin) ? [...raw] : [process.stdin, ...raw];
    for (const terminal of terminals.reverse())
      if (terminal.isRaw && !terminal.destroyed) terminal.on("error", noop).setRawMode(false);
    for (const stream of [process.stdin, process.stdout, process.stderr])
      (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
  } catch {
    // A standard stream cannot be opened, so there is nothing to restore, and the process must still die.
  }
  // SIGTERM has no such way.
  if (signal === "SIGINT" && isNode()) runInThisContext("", { breakOnSigint: true });
}
