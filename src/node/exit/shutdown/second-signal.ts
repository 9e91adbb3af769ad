// One request to stop often arrives as several signals. Only impatience may cut a cleanup short.
import { hear, setTimer } from "../../common/clock.js";
import type { Members } from "./members.js";

/** Under `node --watch`, npm or tsx, one Ctrl+C can arrive twice: from the terminal, and forwarded by the launcher. */
const ECHO_MS = 100;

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

/** Whether a signal asks to stop waiting. A `"doubtful"` one may, and so counts only against cleanups with no timeout. */
export type Impatience = "none" | "doubtful" | "certain";

/** What a signal that is not the first shows. */
export function impatienceOf(signal: string, arrival: Arrival, members: Members): Impatience {
  // SIGTERM is repeated by programs: by a parent whose whole group got it, and by a framework after its own hooks.
  if (arrival === "repeat") return signal === "SIGTERM" ? "doubtful" : "certain";
  if (arrival === "echo") return "doubtful";
  // Another signal has another sender: a parent that got the same Ctrl+C, or a terminal that closes.
  return members.programs.size === 0 && signal !== "SIGHUP" ? "doubtful" : "none";
}
