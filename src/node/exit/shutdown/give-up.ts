import { awaitedSteps, type Step } from "../../../engine/rescue/steps.js";
import type { AsyncScope, Scope } from "../../../engine/stack/state.js";
import { NativePromise } from "../../../protocol/native-promise.js";
import { noop } from "../../../protocol/noop.js";
import { clearTimer, now, setTimer } from "../../common/clock.js";
import { Deadline, type Limit } from "./deadline.js";
import type { Member } from "./members.js";
import type { Report } from "./report.js";

const LOOKS_PER_TIMEOUT = 50;
/** Even if sync work has used up the time, the entries below a stuck step get a few turns. */
const LATE_LOOKS = 3;

/** The wait for one member to close, which gives up on steps that are stuck. */
export class Wait {
  /** The scopes of the blocks and the stacks that were given up, whose entries exit in the last tick. */
  readonly stranded: Scope[] = [];
  gaveUp: boolean = false;
  readonly over: Promise<void>;
  readonly member: Member;
  readonly #report: Report;
  #resolve: () => void = noop;
  #timer: NodeJS.Timeout | undefined;

  constructor(member: Member, report: Report) {
    this.member = member;
    this.#report = report;
    this.over = new NativePromise((resolve) => (this.#resolve = resolve));
  }

  /** Watches the clock from `start` on. With `keepAlive`, an idle event loop does not end the wait early. */
  limit(limit: Limit, start: number, keepAlive: boolean): void {
    const { timeout } = limit;
    const deadline = new Deadline(limit, start);
    let lateLooks = 0;
    const lookIn = (ms: number): void => {
      this.#timer = setTimer(look, ms);
      if (!keepAlive) this.#timer.unref();
    };
    const look = (): void => {
      lookIn(timeout / LOOKS_PER_TIMEOUT);
      const time = now();
      this.#giveUp(
        deadline.overdue(this.#steps(), time),
        `did not end within the timeout of ${timeout} ms`,
        false,
      );
      if (deadline.hasPassed(time) && ++lateLooks > LATE_LOOKS) this.stop();
    };
    lookIn(0);
  }

  /** The event loop is empty. */
  onIdle(): void {
    this.#giveUp(this.#steps(), "waits for something that can no longer happen", true);
  }

  stop(): void {
    clearTimer(this.#timer);
    this.#resolve();
  }

  #steps(): Step[] {
    const { scope } = this.member;
    const steps = scope ? awaitedSteps(scope as AsyncScope) : [];
    return steps.length
      ? steps
      : [{ identity: this, name: () => "a stack's close()", giveUp: () => this.stop() }];
  }

  #giveUp(steps: Step[], why: string, idle: boolean): void {
    if (steps.length === 0) return;
    this.gaveUp = true;
    const error = this.#report.gaveUp(this.member, steps, why);
    for (const step of steps) {
      const scope = step.giveUp(error, idle);
      if (scope) this.stranded.push(scope);
    }
  }
}
