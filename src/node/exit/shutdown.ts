import { isSuppressed } from "../../../polyfill/suppressed-error.js";
import { define } from "../../../polyfill/symbols.js";
import { holdsAnything } from "../../engine/census.js";
import { abortError } from "../../protocol/abort-error.js";
import { hasAbortShape } from "../../protocol/echo.js";
import { noop } from "../../protocol/noop.js";
import { partsOf } from "../../protocol/prune.js";
import { clearTimer, hear, now, setTimer } from "./clock.js";
import { type Host, hostOf } from "./host.js";
import type { Member, Program } from "./member.js";
import { Members } from "./members.js";
import { Report } from "./report.js";
import { Round } from "./round.js";

// Under `node --watch`, npm or tsx, one Ctrl+C can arrive twice: from the terminal, and forwarded by the launcher.
const ECHO_MS = 100;
/** It may be a real second signal, so a stack of `closeOnExit` then gets only this much more time. */
const ECHO_GRACE_MS = 2000;

interface Signalled {
  readonly signal: string;
  /** The application has a listener of its own, so ending the process is up to it. */
  handled: boolean;
  /** The same signal, if it comes now, may be an echo. */
  fresh: boolean;
}

type State =
  /** Nothing has asked for an end. `quiet`: the event loop has run dry before, and any signal was heard then. */
  | { readonly name: "watching"; readonly quiet: boolean }
  | { readonly name: "closing"; readonly round: Round; signalled?: Signalled }
  /** The end is settled, and only output is waited for. */
  | { readonly name: "flushing"; readonly round: Round }
  | { readonly name: "over" };

/** Listens for all that ends a process, closes the members, and then ends it as it would have ended. */
export class Shutdown {
  #state: State = { name: "watching", quiet: false };
  readonly #members: Members;
  readonly #listeners: Map<string, () => void> = new Map();
  #keepAlive: NodeJS.Timeout | undefined;
  readonly #host: Host;

  constructor(host: Host) {
    this.#host = host;
    this.#members = new Members(host.signals);
  }

  get isWatching(): boolean {
    return this.#state.name === "watching";
  }

  add(member: Member): void {
    this.#members.add(member);
    if (this.#state.name === "watching") this.#state = { name: "watching", quiet: false };
    else member.program?.abort(abortError("AbortError", "The process is ending"));
    this.#listen();
  }

  remove(member: Member): void {
    this.#members.delete(member);
    if (member.program) clearTimer(this.#keepAlive);
    this.#listen();
  }

  /** A program has failed, and has been unwinding since `start`. */
  fail(start: number = now()): Round | undefined {
    if (this.#state.name === "watching") this.#begin(true, start);
    return this.#breakRound();
  }

  #breakRound(): Round | undefined {
    if (this.#state.name === "watching" || this.#state.name === "over") return;
    this.#state.round.broken = true;
    return this.#state.round;
  }

  get #programs(): Program[] {
    return [...this.#members.programs];
  }

  /** Has just the listeners that the members and the state need. */
  #listen(): void {
    const wanted = new Map<string, (value: unknown) => void>();
    const busy = this.#state.name === "closing" || this.#state.name === "flushing";
    if (this.#state.name !== "over" && (busy || this.#members.all.size > 0)) {
      const { signals } = this.#members;
      if (busy) signals.push(...[...this.#listeners.keys()].filter((event) => event.startsWith("SIG")));
      for (const signal of signals) wanted.set(signal, () => this.#onSignal(signal));
      wanted.set("beforeExit", () => this.#onIdle());
      wanted.set("exit", () => this.#onExit());
      if (busy || this.#programs.length > 0) {
        wanted.set("uncaughtException", (error) => this.#onUncaught(error));
        wanted.set("unhandledRejection", (error) => this.#onRejection(error));
      }
    }
    for (const [event, stop] of this.#listeners) {
      if (wanted.has(event)) continue;
      this.#listeners.delete(event);
      stop();
    }
    for (const [event, listener] of wanted) {
      if (!this.#listeners.has(event)) this.#listeners.set(event, this.#host.listen(event, listener));
    }
  }

  #onSignal(signal: string): void {
    const handled = this.#host.applicationListens(signal);
    const named = this.#members.some(({ signals }) => signals?.includes(signal));
    if (handled && !named && this.#host.reloadSignals.includes(signal)) return;
    if (this.#state.name === "watching") this.#begin(false, now());
    const state = this.#state;
    if (state.name !== "closing") return;
    if (state.signalled) return this.#onSecondSignal(signal, handled, state.signalled);
    const signalled = (state.signalled = { signal, handled, fresh: true as boolean });
    // Two timers in a row and no clock, since an echo waits unheard while a cleanup blocks.
    const stale = (): boolean => (signalled.fresh = false);
    setTimer(() => setTimer(() => hear().then(stale), ECHO_MS / 2).unref(), ECHO_MS / 2).unref();
    const concerns = (member: Member): unknown =>
      member.program && (!handled || this.#members.listensFor(member, signal));
    if (this.#members.some(concerns)) this.#abort(abortError("AbortError", `The process got ${signal}`));
  }

  #onSecondSignal(signal: string, handled: boolean, first: Signalled): void {
    // A terminal that closes after Ctrl+C shows no impatience.
    if (signal === "SIGHUP" && first.signal !== signal) return;
    const isEcho = signal === first.signal && first.fresh;
    // An exit hook such as `when-exit` has taken its listener away and raised the signal again, to die of it.
    if (isEcho && first.handled && !handled) return void (first.handled = false);
    if (isEcho && this.#members.some(({ program, timeout }) => program && timeout < Infinity)) return;
    const state = this.#state;
    // Even with no grace it waits a turn, so that the other listeners hear the second signal too.
    const force = (): void => {
      if (state !== this.#state || state.name !== "closing") return;
      this.#host.print(
        `${this.#members.inOrder()[0]?.name ?? "closeOnExit"}: a second signal, ${signal}, cut the cleanup short`,
      );
      state.round.stop();
      void this.#flush(state.round, () => this.#host.die(signal));
    };
    setTimer(force, isEcho ? ECHO_GRACE_MS : 0).unref();
  }

  #abort(reason: Error): void {
    for (const program of this.#programs) {
      this.#breakRound();
      program.abort(reason);
    }
  }

  /** Closing aborts signals, and so makes running work fail. That is no news. */
  readonly #isEcho = (error: unknown): boolean => {
    const parts = isSuppressed(error) ? [] : partsOf(error);
    return (parts.length ? parts : [error]).every((each) =>
      this.#programs.some((program) => program.isEcho(each)),
    );
  };

  #onUncaught(error: unknown): void {
    if (this.#isEcho(error) || (hasAbortShape(error) && !this.isWatching)) return;
    // Ctrl+C has ended the reader of a pipe too.
    if ("signalled" in this.#state && this.#host.isLostOutput(error)) return;
    const owned = this.#programs.length > 0;
    if (!owned && this.#host.applicationListens("uncaughtException")) return;
    const heading = owned ? "runMain: uncaught:" : "closeOnExit: uncaught while closing:";
    this.fail()?.report.errors(heading, error);
    this.#abort(abortError("AbortError", "An error went uncaught", { error }));
  }

  /** Does what Node does with no listener, and Bun does not. */
  #onRejection(error: unknown): void {
    if (!this.#host.applicationListens("unhandledRejection")) this.#host.raise(error);
    else if (this.#programs.length > 0) this.#onUncaught(error);
  }

  #onIdle(): void {
    const state = this.#state;
    if (state.name === "closing") return state.round.onIdle();
    if (state.name !== "watching") return;
    if (this.#programs.some((program) => program.awaitsSignal())) {
      this.#keepAlive = setTimer(noop, 2 ** 31 - 1);
    } else if (this.#programs.length > 0) {
      this.fail()!.idle = true;
      this.#abort(abortError("AbortError", "The program waits for something that can no longer happen"));
    } else if (!state.quiet || this.#members.some(({ scope }) => scope && holdsAnything(scope))) {
      this.#begin(false, now());
    }
  }

  /** After `process.exit()` or a crash, only what is synchronous can still run. */
  #onExit(): void {
    const state = this.#state;
    const round = "round" in state ? state.round : this.#newRound(false, now());
    this.#lastTick(round);
    // A `process.exit()` in a cleanup or an exit hook must not make a failed program look sound.
    if (this.#programs.length > 0 && (round.failed || round.report.hasPrinted)) this.#host.markFailed();
  }

  #newRound(failed: boolean, start: number): Round {
    return new Round(new Report(this.#host, this.#isEcho), start, failed);
  }

  #begin(failed: boolean, start: number): void {
    const state: State = { name: "closing", round: this.#newRound(failed, start) };
    this.#state = state;
    clearTimer(this.#keepAlive);
    this.#listen();
    const goesOn = (): boolean => !state.round.broken && (state.signalled?.handled ?? true);
    // If the process goes on, a signal concerns only the members that listen for it.
    const isDue = (member: Member): boolean =>
      this.#members.all.has(member) &&
      (!state.signalled || !goesOn() || this.#members.listensFor(member, state.signalled.signal));
    void state.round
      .closeAll(() => this.#members.inOrder(), isDue)
      .then(() => {
        if (this.#state !== state) return;
        const signal = failed ? undefined : state.signalled?.signal;
        if (!goesOn()) {
          if (!signal) state.round.report.explainFailure();
          const code = this.#programs.length > 0 ? 1 : undefined;
          return this.#flush(state.round, () => (signal ? this.#host.die(signal) : this.#host.fail(code)));
        }
        this.#state = { name: "watching", quiet: !signal };
        for (const member of this.#members.all) if (member.isSpent()) this.#members.delete(member);
        this.#listen();
      });
  }

  async #flush(round: Round, end: () => void): Promise<void> {
    this.#state = { name: "flushing", round };
    await this.#host.flush(round.flushMs);
    this.#lastTick(round);
    try {
      end();
    } finally {
      // Reached only where a test tool has replaced `process.exit`, or an older version of us is still closing.
      for (const member of this.#members.all) this.#members.delete(member);
      this.#state = { name: "watching", quiet: false };
    }
  }

  #lastTick(round: Round): void {
    this.#state = { name: "over" };
    this.#listen();
    round.lastTick(this.#members.inOrder());
  }
}

const key: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.shutdown.2");

/** The one shutdown of this process, which the ESM and the CJS build share. */
export function theShutdown(): Shutdown {
  const holder = process as { [key]?: Shutdown };
  if (!holder[key]) define(holder, key, new Shutdown(hostOf(process)));
  return holder[key]!;
}
