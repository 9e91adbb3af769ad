import { isSuppressed } from "../../../../polyfill/errors/chain.js";
import { define } from "../../../../polyfill/common/define.js";
import { holdsAnything } from "../../../engine/rescue/held.js";
import { abortError } from "../../../protocol/abort-error.js";
import { hasAbortShape } from "../../../protocol/echo.js";
import { errorsOf } from "../../../protocol/joined.js";
import { partsOf } from "../../../protocol/prune.js";
import { now } from "../../common/clock.js";
import { type Host, hostOf } from "../host/index.js";
import { Idle } from "./empty-event-loop.js";
import { isLostOutput } from "../host/reader-gone.js";
import { type Member, Members, type Program } from "./members.js";
import { Report } from "./report.js";
import { type Cause, Round } from "./round.js";
import { impatienceOf } from "./second-signal.js";

type State =
  /** Nothing has asked for an end. `quiet`: the event loop has run dry before, and any signal was heard then. */
  | { readonly name: "watching"; readonly quiet: boolean }
  | { readonly name: "closing"; readonly round: Round }
  /** The end is settled, and only output is waited for. */
  | { readonly name: "flushing"; readonly round: Round }
  | { readonly name: "over" };

/** Listens for all that ends a process, closes the members, and then ends it as it would have ended. */
export class Shutdown {
  #state: State = { name: "watching", quiet: false };
  readonly #members: Members;
  readonly #listeners: Map<string, () => void> = new Map();
  readonly #idle: Idle;
  readonly #host: Host;

  constructor(host: Host) {
    this.#host = host;
    this.#members = new Members(host.signals);
    this.#idle = new Idle(host, this.#members);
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
    if (member.program) this.#idle.release();
    this.#listen();
  }

  /** A program has failed, and has been unwinding since `start`. */
  fail(start: number = now(), error?: unknown): Round | undefined {
    if (this.isWatching) this.#begin(errorsOf(error).every(isLostOutput) ? "lostOutput" : "failure", start);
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
        wanted.set("lostOutput", () => this.#onLostOutput());
      }
      if (this.#programs.length > 0)
        wanted.set("lostPrimary", () => this.#stop("disconnect", "The primary process has gone"));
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
    if (this.isWatching) this.#begin(undefined, now());
    if (this.#state.name !== "closing") return;
    const { round } = this.#state;
    const arrival = round.signals.note(signal);
    const earlier = round.signals.decisive;
    // A signal that would have ended the process is not lost behind one that the application handles.
    if (!earlier || (round.goesOn && !handled)) round.signals.decisive = { signal, handled };
    const concerns = (member: Member): unknown =>
      member.program && (!handled || this.#members.listensFor(member, signal));
    if (this.#members.some(concerns)) this.#abort(abortError("AbortError", `The process got ${signal}`));
    // An exit hook such as `when-exit` takes its listener away and raises the signal again, to die of it.
    const isRaisedAgain = arrival === "echo" && earlier?.handled && !handled;
    if (earlier && !isRaisedAgain) round.hurry(signal, impatienceOf(signal, arrival, this.#members));
  }

  /** Aborts the programs and ends the process, unless it is ending already. */
  #stop(cause: Cause, message: string): void {
    if (!this.isWatching) return;
    this.#begin(cause, now());
    this.#breakRound();
    this.#abort(abortError("AbortError", message));
  }

  #abort(reason: Error): void {
    for (const program of this.#programs) {
      this.#breakRound();
      program.abort(reason);
    }
  }

  /** Closing aborts signals, and so makes running work fail. That is no news, and neither is a reader that has left. */
  readonly #isEcho = (error: unknown): boolean => {
    const parts = isSuppressed(error) ? [] : partsOf(error);
    return (parts.length ? parts : [error]).every(
      (each) => isLostOutput(each) || this.#programs.some((program) => program.isEcho(each)),
    );
  };

  #onUncaught(error: unknown): void {
    const owned = this.#programs.length > 0;
    if (!owned && this.#host.applicationListens("uncaughtException")) return;
    if (isLostOutput(error)) return this.#onUncaughtLoss();
    if (this.#isEcho(error) || (hasAbortShape(error) && !this.isWatching)) return;
    const heading = owned ? "runMain: uncaught:" : "closeOnExit: uncaught while closing:";
    this.fail()?.report.errors(heading, error);
    this.#abort(abortError("AbortError", "An error went uncaught", { error }));
  }

  #onUncaughtLoss(): void {
    this.#onLostOutput();
    // After a signal it changes nothing: Ctrl+C ends the reader of a pipe too.
    if (this.#state.name === "closing" && !this.#state.round.signals.decisive)
      this.#breakRound()!.cause ??= "lostOutput";
  }

  #onLostOutput(): void {
    this.#stop("lostOutput", "Nothing reads the output any more");
  }

  #onRejection(reason: unknown): void {
    const handled = this.#host.applicationListens("unhandledRejection");
    if (!handled || this.#programs.length > 0) this.#onUncaught(reason);
    if (!handled) this.#host.raise(reason);
  }

  #onIdle(): void {
    const state = this.#state;
    if (state.name === "closing") return state.round.onIdle();
    if (state.name !== "watching") return;
    if (this.#programs.length > 0) this.#onIdleProgram();
    else if (!state.quiet || this.#members.some(({ scope }) => scope && holdsAnything(scope)))
      this.#begin(undefined, now());
  }

  #onIdleProgram(): void {
    const verdict = this.#idle.judge();
    if (verdict === "waiting") return;
    if (verdict === "dismissed") this.#stop("disconnect", "The parent process has disconnected");
    else this.#stop("failure", "The program waits for something that can no longer happen");
    this.#breakRound()!.idle = true;
  }

  /** After `process.exit()` or a crash, only what is synchronous can still run. */
  #onExit(): void {
    const state = this.#state;
    const round = "round" in state ? state.round : this.#newRound(undefined, now());
    this.#lastTick(round);
    // A `process.exit()` in a cleanup or an exit hook must not make a failed program look sound.
    if (this.#programs.length > 0 && (round.cause === "failure" || round.report.hasPrinted))
      this.#host.markFailed();
  }

  #newRound(cause: Cause | undefined, start: number): Round {
    return new Round(new Report(this.#host, this.#isEcho), start, cause);
  }

  #begin(cause: Cause | undefined, start: number): void {
    const round = this.#newRound(cause, start);
    const state: State = (this.#state = { name: "closing", round });
    this.#idle.release();
    this.#listen();
    const { signals } = round;
    // If the process goes on, a signal concerns only the members that listen for it.
    const isDue = (member: Member): boolean =>
      this.#members.all.has(member) &&
      (!signals.decisive ||
        !round.goesOn ||
        signals.names.some((each) => this.#members.listensFor(member, each)));
    void round
      .closeAll(() => this.#members.inOrder(), isDue)
      .then(() => (this.#state === state ? this.#conclude(round) : undefined));
  }

  async #conclude(round: Round): Promise<void> {
    const { cause, report, cutBy } = round;
    const signal = cutBy ?? (cause === "failure" ? undefined : round.signals.decisive?.signal);
    if (round.goesOn) return this.#resume(!signal);
    if (cause === "failure" && !cutBy) report.explainFailure();
    const flushBy = now() + round.flushMs;
    await this.#flush(round);
    if (signal && !round.broken) {
      if (this.#host.isKeptAlive(signal)) return this.#resume(false);
      // For what the hooks wrote.
      await this.#host.flush(Math.max(flushBy - now(), 0));
    }
    this.#end(round, () => {
      if (signal) this.#host.die(signal);
      else if (cause === "lostOutput" && !report.hasPrinted) this.#host.dieOfBrokenPipe();
      else if (cause === "disconnect" && !report.hasPrinted) this.#host.exit();
      else this.#host.fail(cause ? 1 : undefined);
    });
  }

  #resume(quiet: boolean): void {
    this.#state = { name: "watching", quiet };
    for (const member of this.#members.all) if (member.isSpent()) this.#members.delete(member);
    this.#listen();
  }

  #flush(round: Round): Promise<unknown> {
    this.#state = { name: "flushing", round };
    return this.#host.flush(round.flushMs);
  }

  #end(round: Round, end: () => void): void {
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

const key: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.shutdown.4");

/** The one shutdown of this process, which all copies of this release share. */
export function theShutdown(): Shutdown {
  const holder = process as { [key]?: Shutdown };
  if (!holder[key]) define(holder, key, new Shutdown(hostOf(process)));
  return holder[key]!;
}
