// Relies on: Deno's having one "error" listener of its own on the global object.
// Buys: a crash runs the sync cleanups of `closeOnExit` on Deno, and an error that the application prevents does not.
// Without it: if Deno adds a second listener, a crash there runs no cleanup.
import { getEventListeners } from "events";

/** Whether the application listens for "error" on the global object, and so may prevent a crash. */
export function mayPreventDenoCrash(): boolean {
  return getEventListeners(globalThis as unknown as EventTarget, "error").length > 1;
}
