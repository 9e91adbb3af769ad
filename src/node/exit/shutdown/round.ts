import { holdsAnything } from "../../../engine/rescue/held.js";
import { Drain } from "../../../engine/rescue/drain.js";
import { overseeShutdown } from "../../../engine/rescue/oversight.js";
import type { Scope } from "../../../engine/stack/state.js";
import { NativePromise } from "../../../protocol/native-promise.js";
import { noop } from "../../../protocol/noop.js";
import { failure, raise, UNKNOWN } from "../../../protocol/outcome.js";
import { clearTimer, hear, nextTurn, now, setTimer } from "../../common/clock.js";
import { type Limit, limitOf, tighter } from "./deadline.js";
import type { Member } from "./members.js";
import type { Report } from "./report.js";
import { type Impatience, Signals } from "./second-signal.js";
import { Wait } from "./give-up.js";

/** A stack may be filled again while another closes. Traffic that never stops must not keep the process alive. */
const MAX_PASSES = 100;
const MAX_FLUSH_MS = 3000;
const MIN_FLUSH_MS = 100;
/** What is left to the cleanups with no timeout after a signal that may or may not show impatience. */
const DOUBT_MS = 2000;

/** What asks for an end, besides a signal and an event loop that has run dry. */
export type Cause = "failure" | "lostOutput" | "disconnect";

/** One run through the members, from what began it to the process's end or its going on. */
export class Round {
  readonly report: Report;
  /** The process cannot go on: a program was aborted, a step was given up, or an error went uncaught. */
  broken: boolean = false;
  /** Nothing is left to wait for but what the cleanups themselves start. */
  idle: boolean = false;
  /** What came before any signal. */
  cause: Cause | undefined;
  readonly signals: Signals = new Signals();
  readonly #start: number;
  /** The limit of a program, which bounds every member's. */
  #programLimit: Limit = limitOf(0, Infinity);
  /** The first member that had a step given up. From then on the process is bound to end, and all share its clock. */
  #stuck: { start: number; timeout: number } | undefined;
  #flushBy: number = Infinity;
  /** The first later signal that may have shown impatience. Its timer stands still under a member with a timeout. */
  #doubt: { signal: string; timer?: NodeJS.Timeout | undefined } | undefined;
  /** The later signal that has ended the waiting. */
  #cut: { signal: string; impatience: Impatience } | undefined;
  #wait: Wait | undefined;
  /** The member that is closing or was last, until the round has closed all. */
  #last: Member | undefined;
  readonly #waits: Map<Member, Wait[]> = new Map();

  constructor(report: Report, start: number, cause: Cause | undefined) {
    this.report = report;
    this.cause = cause;
    this.#start = start;
  }

  /** Whether the process goes on afterwards. */
  get goesOn(): boolean {
    return !this.broken && (this.signals.decisive?.handled ?? true);
  }

  /** Closes the members that are due, one after another, until none of them holds anything. */
  async closeAll(members: () => Member[], isDue: (member: Member) => boolean): Promise<void> {
    const isAwaited = (member: Member): boolean => isDue(member) && !this.#isCutOff(member);
    const endOversight = overseeShutdown();
    // The application's own listeners hear a signal first.
    await undefined;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const left = members().filter((member) => isAwaited(member) && this.#needsClosing(member));
      if (pass > 0 && left.length === 0) break;
      for (const member of left) if (isAwaited(member)) await this.#close(member);
      // Also the turn in which an unwinding that was already under way reports to its own caller.
      await hear();
    }
    // A step that was given up may have been waiting for any stack that is still closing.
    const stuck = [...this.#waits.values()].flat().find((wait) => wait.gaveUp);
    for (const scope of endOversight()) stuck?.stranded.unshift(scope);
    this.#last = undefined;
  }

  #needsClosing(member: Member): boolean {
    const waits = this.#waits.get(member);
    return !waits || (!waits.some((wait) => wait.gaveUp) && !!member.scope && holdsAnything(member.scope));
  }

  async #close(member: Member): Promise<void> {
    const wait = (this.#wait = new Wait(member, this.report));
    this.#last = member;
    this.#waits.set(member, [...(this.#waits.get(member) ?? []), wait]);
    const start = member.program ? this.#start : now();
    const limit = this.#limitFor(member, start);
    if (limit.end < Infinity) wait.limit(limit, start, !this.idle);
    this.#flushBy = limit.end;
    this.#timeDoubt();
    // One more turn, so that "beforeExit" comes again if the member hangs.
    nextTurn(noop);
    void new NativePromise((resolve) => resolve(member.close()))
      .catch((error) => this.#print(member, error))
      .then(() => wait.stop());
    await wait.over;
    this.#wait = undefined;
    this.broken ||= wait.gaveUp;
    if (wait.gaveUp && member.timeout < Infinity) this.#stuck ??= { start, timeout: member.timeout };
  }

  #limitFor({ program, timeout }: Member, start: number): Limit {
    const own = tighter(limitOf(start, timeout), this.#programLimit);
    if (program) this.#programLimit = own;
    return this.#stuck
      ? tighter(own, limitOf(this.#stuck.start, Math.max(timeout, this.#stuck.timeout)))
      : own;
  }

  #print(member: Member, error: unknown): void {
    const heading = member.program ? "runMain:" : "closeOnExit: a cleanup failed:";
    this.report.errors(heading, error);
  }

  onIdle(): void {
    if (!this.#wait) return;
    this.#wait.onIdle();
    nextTurn(noop);
  }

  /** Heeds a signal that came after the first. */
  hurry(signal: string, impatience: Impatience): void {
    // Not at once, so that the other listeners hear the signal too.
    if (impatience === "certain") setTimer(() => this.#cutShort(signal, impatience), 0).unref();
    if (impatience === "doubtful") this.#doubt ??= { signal };
    this.#timeDoubt();
  }

  /** The signal that has cut the cleanup short, and that the process is to die of. */
  get cutBy(): string | undefined {
    return this.#cut?.signal;
  }

  #hasTimeout({ timeout }: Member): boolean {
    return Math.min(timeout, this.#programLimit.timeout) < Infinity;
  }

  #isCutOff(member: Member): boolean {
    return !!this.#cut && (this.#cut.impatience === "certain" || !this.#hasTimeout(member));
  }

  #timeDoubt(): void {
    const doubt = this.#doubt;
    if (!doubt) return;
    if (this.#wait && this.#hasTimeout(this.#wait.member)) doubt.timer = void clearTimer(doubt.timer);
    else doubt.timer ??= setTimer(() => this.#cutShort(doubt.signal, "doubtful"), DOUBT_MS).unref();
  }

  #cutShort(signal: string, impatience: Impatience): void {
    if (!this.#last || this.#cut?.impatience === "certain") return;
    this.#cut = { signal, impatience };
    this.broken = true;
    this.report.cutShort(this.#last, signal);
    this.#wait?.stop();
  }

  get flushMs(): number {
    const left = this.#cut ? 0 : this.#flushBy - now();
    return Math.max(MIN_FLUSH_MS, Math.min(MAX_FLUSH_MS, left));
  }

  /** Exits whatever is left, without waiting: first the members, then the blocks that were given up. */
  lastTick(members: Member[]): void {
    const stranded = [...this.#waits].flatMap(([member, waits]) =>
      waits.flatMap((wait) => wait.stranded.map((scope): [Member, Scope] => [member, scope])),
    );
    this.report.host.lastTick((stop) => {
      const drain = new Drain();
      this.report.omit(stop);
      this.report.omit(drain.stop);
      const attempt = (member: Member, action: () => unknown): void => {
        try {
          action();
        } catch (error) {
          this.#print(member, error);
        }
      };
      for (const member of members) {
        const { scope } = member;
        if (scope) attempt(member, () => raise(drain.empty(scope, UNKNOWN)));
        // For a stack of another version, and a subclass with a `close` of its own.
        if (!this.#waits.has(member))
          attempt(member, () => NativePromise.resolve(member.close()).catch(noop));
      }
      for (const [member, scope] of stranded)
        attempt(member, () => raise(drain.empty(scope, failure(drain.stop, UNKNOWN))));
      const speaker = members[0] ?? stranded[0]?.[0];
      if (speaker) this.report.unfinished(speaker, drain.unfinished);
    }, this.flushMs);
  }
}
