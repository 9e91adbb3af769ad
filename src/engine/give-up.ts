// Finding what a scope is waiting for, and going on without it. Only a process that is about to end may do so.
import type { Entry } from "../../polyfill/entry.js";
import { without } from "../protocol/joined.js";
import { NativePromise } from "../protocol/native-promise.js";
import { noop } from "../protocol/noop.js";
import { afterThrow, doubted, failure, UNKNOWN } from "../protocol/outcome.js";
import type { Block } from "./block.js";
import { splice } from "./enter-all.js";
import { innerScope, scopesWithin } from "./inspect.js";
import { nameOfEntry, nameOfFunction, nameOfOpening } from "./naming.js";
import { refuseAsync } from "./refuse.js";
import { type AsyncScope, Flag, isAsyncScope, type Scope } from "./scope.js";
import { advance, type Unwinding } from "./unwinding.js";
import { addFailure, type Work, workOf } from "./work.js";

/** A block, an entering or a cleanup that is being waited for. */
export interface Step {
  /** The same object for as long as it is the same step. */
  readonly identity: object;
  name(): string;
  /**
   * Goes on as if the step had failed with `error`. A body may still be running, so its entries are left for `drain`,
   * and this gives their scope. `idle` says that nothing can run any more, so that they can exit now.
   */
  giveUp(error: Error, idle: boolean): Scope | void;
}

/** The innermost steps that `root` waits for. The others only wait for these. */
export function awaitedSteps(root: AsyncScope): Step[] {
  const steps: Step[] = [];
  const scopes = new Set([root]);
  for (const scope of scopes) {
    const { unwinding, exiting, work } = scope;
    const known = scopes.size;
    for (const inner of awaitedScopes(scope)) if (isAsyncScope(inner)) scopes.add(inner);
    if (unwinding && exiting) {
      if (scopes.size === known) steps.push(cleanup(unwinding, exiting));
      continue;
    }
    for (const block of work?.blocks ?? []) {
      if (block.scope.unwinding || block.scope.work?.blocks?.size) scopes.add(block.scope);
      else steps.push(body(block));
    }
    if (unwinding && work?.flights) steps.push(entering(work));
  }
  return steps;
}

/** The scopes that the running cleanup is unwinding. The entry tells of the other build's stacks too. */
export function awaitedScopes({ exiting, unwinding }: Scope & Partial<AsyncScope>): Scope[] {
  const scopes = new Set([exiting && innerScope(exiting), ...(unwinding?.callees ?? [])]);
  return [...scopes].filter((scope): scope is Scope => !!scope && !!(scope.flags & Flag.Unwinding));
}

function cleanup(unwinding: Unwinding, entry: Entry): Step {
  return {
    identity: entry,
    name: () => `the cleanup ${nameOfEntry(entry)}`,
    giveUp(error) {
      // A new record, so that the end of the cleanup finds its own replaced.
      const outcome = afterThrow(doubted(unwinding.outcome), error);
      advance((unwinding.scope.unwinding = { ...unwinding, outcome, handlers: undefined }));
    },
  };
}

function entering(work: Work): Step {
  return {
    identity: work,
    name: () => `the entering of ${nameOfOpening(work.entering)}`,
    giveUp(error) {
      addStop(work, error);
      abandon(work);
    },
  };
}

function body(block: Block): Step {
  const { scope } = block;
  const opening = scopesWithin(scope, false).find(({ work }) => work?.flights)?.work;
  return {
    identity: block,
    name: () =>
      (opening ? `${entering(opening).name()} in ` : "") + `the block ${nameOfFunction(block.body)}`,
    giveUp(error, idle) {
      addStop(block.parent, error);
      // A body that waits for an entering is held there for good, so its entries need not wait for the last tick.
      if (opening) abandon(opening);
      if (opening || idle) block.end(failure(error, UNKNOWN));
      else block.settle(failure(error));
      scope.flags |= Flag.Stranded;
      return scope;
    },
  };
}

function addStop(work: Work, error: Error): void {
  addFailure(work, error);
  work.cutShort = true;
}

/** Closes what arrives too late, and never settles, so that the code which awaits it stays where it is. */
function strand(context: unknown): Promise<never> {
  const refusal = new Error("A shutdown has given up on this entering");
  // Any other error has nobody to tell, so it goes unhandled.
  void refuseAsync(context, refusal).catch((error) =>
    without(error, (each) => each === refusal).forEach((each) => NativePromise.reject(each)),
  );
  return new NativePromise(noop);
}

/** Stops waiting for the entries in flight. What an `enterAll` has opened so far joins the scope. */
export function abandon(work: Work): void {
  for (const [group, errors] of work.groups ?? []) {
    for (const error of errors) addFailure(work, error);
    workOf(group).strand = strand;
    splice(group, work.scope);
  }
  // Cleanups may enter more, which is not abandoned.
  const fresh = (work.scope.work = {
    ...work,
    flights: 0,
    where: undefined,
    groups: undefined,
  });
  for (const block of work.blocks ?? []) block.parent = fresh;
  work.strand = strand;
  work.wake?.();
}
