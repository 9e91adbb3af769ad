// Relies on: the marks that Node and Deno leave on a child's pipe once another process has it.
// Buys: `running` discards a child's unread output, but not output that another process is to read.
// Without it: that output is discarded at the exit too, so the other process may miss its end.
import { hidden } from "./hidden-symbol.js";

/** Whether another process reads the pipe, as its standard input or after a `send`. */
export function isHandedOn(pipe: object): boolean {
  // Node's name for it, and Deno's.
  const isInput = hidden(pipe, "kIsUsedAsStdio") ?? hidden(pipe, "childStdioUsedAsInput");
  return !!isInput || (pipe as { _handle?: unknown })._handle === null;
}
