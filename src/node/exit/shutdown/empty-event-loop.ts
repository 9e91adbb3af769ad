import { clearTimer, nextTurn, setTimer } from "../../common/clock.js";
import type { Host } from "../host/index.js";
import type { Members } from "./members.js";

/** How often a process that is kept alive for a signal asks whether it should still be. */
const KEEP_ALIVE_MS = 200;

/** Says what it means that the event loop has run dry under a program. */
export class Idle {
  readonly #host: Host;
  readonly #members: Members;
  #keepAlive: NodeJS.Timeout | undefined;
  /** The event loop has not been busy since it last ran dry. */
  #isStill: boolean = false;

  constructor(host: Host, members: Members) {
    this.#host = host;
    this.#members = members;
  }

  /** After `"waiting"`, the loop turns again. */
  judge(): "waiting" | "dismissed" | "stuck" {
    if (this.#keepAliveForSignal()) return "waiting";
    if (!this.#isStill) {
      // A listener for "beforeExit" may start more work. Only then does the loop turn twice before it is dry again.
      this.#isStill = true;
      nextTurn(() => nextTurn(() => (this.#isStill = false)).unref());
      return "waiting";
    }
    // A child that waits to be told what to do has finished, once its parent has disconnected.
    const awaitsOrders = this.#awaitsSignal() || this.#host.applicationListens("message");
    return awaitsOrders && this.#host.isDisconnected() ? "dismissed" : "stuck";
  }

  /** Stops keeping the process alive. */
  release(): void {
    clearTimer(this.#keepAlive);
  }

  #awaitsSignal(): boolean {
    return [...this.#members.programs].some((program) => program.awaitsSignal());
  }

  #keepAliveForSignal(): boolean {
    const waits = !this.#host.isDisconnected() && this.#awaitsSignal();
    if (waits) this.#keepAlive = setTimer(() => this.#keepAliveForSignal(), KEEP_ALIVE_MS);
    return waits;
  }
}
