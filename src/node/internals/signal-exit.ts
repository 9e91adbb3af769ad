// Relies on: the emitters that versions 3 and 4 of `signal-exit` share among their copies.
// Buys: its listeners, like ours, act only when they are alone. So we do not count them, and call its hooks ourselves.
// Without it: it counts as the application, so `closeOnExit` closes its stacks and leaves the process running.

interface Emitter {
  count?: number;
  emit(event: string, code: null, signal: string): boolean;
}

function version4(): Emitter | undefined {
  return (globalThis as Record<symbol, Emitter>)[Symbol.for("signal-exit emitter")];
}

function version3(): Emitter | undefined {
  return (process as { __signal_exit_emitter__?: Emitter }).__signal_exit_emitter__;
}

/** How many of the listeners for a signal are its own. */
export function passiveListeners(): number {
  return (version4()?.count ?? 0) + (version3()?.count ?? 0);
}

/** Runs the hooks of version 4, which run only once, and tells whether one returned `true` to keep the process alive. */
export function hookCaptures(signal: string): boolean {
  const emitter = version4();
  return !!emitter?.count && emitter.emit("exit", null, signal);
}

export function runHooks(signal: string): void {
  hookCaptures(signal);
  const emitter = version3();
  if (emitter?.count) for (const event of ["exit", "afterexit"]) emitter.emit(event, null, signal);
}
