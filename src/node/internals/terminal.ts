// Node's own handler for SIGINT and SIGTERM restores the terminal and the pipes, but is gone once anybody has listened.
import { isatty, type ReadStream } from "tty";
import { runInThisContext } from "vm";
import { noop } from "../../protocol/noop.js";
import { type Handle, isNode, openHandles } from "./runtime.js";

/** To be called once nothing listens for `signal`, just before the process dies of it. */
export function restoreStdio(process: NodeJS.Process, signal: string): void {
  const handles = new Set([...openHandles(), process.stdout as Handle, process.stderr as Handle]);
  if (isatty(0)) handles.add(process.stdin);
  // Newest first, since each goes back to the mode that it found.
  for (const handle of [...handles].reverse()) {
    if (handle.isRaw) (handle as ReadStream).on("error", noop).setRawMode(false);
    if (handle.fd! <= 2) handle._handle?.setBlocking?.(true);
  }
  // This leaves Node's handler in place, which also undoes what a child such as `stty` did. SIGTERM has no such way.
  if (signal === "SIGINT" && isNode()) runInThisContext("", { breakOnSigint: true });
}
