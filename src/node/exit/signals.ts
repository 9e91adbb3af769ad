// One request to stop often arrives as several signals. Only impatience may cut a cleanup short.
import { hear, setTimer } from "./clock.js";
import type { Members } from "./members.js";

/** Under `node --watch`, npm or tsx, one Ctrl+C can arrive twice: from the terminal, and forwarded by the launcher. */
const ECHO_MS = 100;
/** What is left to a cleanup after a signal that may or may not show impatience. */
const DOUBT_MS = 2000;

export type Arrival = "new" | "echo" | "repeat";

/** The signals that one shutdown has heard. */
export class Signals {
  /** The one that says how it ends. `handled`: the application listens for it too, so the end is up to that. */
  decisive: { readonly signal: string; readonly handled: boolean } | undefined;
  /** How each would count if it came again now. */
  readonly #next: Map<string, Arrival> = new Map();

  get names(): string[] {
    return [...this.#next.keys()];
  }

  note(signal: string): Arrival {
    const known = this.#next.get(signal);
    if (known) return known;
    this.#next.set(signal, "echo");
    // Two timers in a row and no clock, since an echo waits unheard while a cleanup blocks.
    const stale = (): unknown => this.#next.set(signal, "repeat");
    setTimer(() => setTimer(() => hear().then(stale), ECHO_MS / 2).unref(), ECHO_MS / 2).unref();
    return "new";
  }
}

/** How many more milliseconds the cleanup gets after a signal that is not the first. */
export function patienceAfter(signal: string, arrival: Arrival, members: Members): number {
  // A service manager sends SIGTERM to a whole group, and a parent in it then sends its own.
  if (arrival === "repeat") return signal === "SIGTERM" ? DOUBT_MS : 0;
  if (arrival === "echo")
    return members.some(({ program, timeout }) => program && timeout < Infinity) ? Infinity : DOUBT_MS;
  // Another signal has another sender: a parent that got the same Ctrl+C, or a terminal that closes.
  const mayHang = members.programs.size === 0 && members.some(({ timeout }) => timeout === Infinity);
  return mayHang && signal !== "SIGHUP" ? DOUBT_MS : Infinity;
}
