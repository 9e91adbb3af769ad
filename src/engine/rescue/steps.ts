// Finding what a scope is waiting for, and going on without it. Only a process that is about to end may do so.
import type { Entry } from "../../../polyfill/entry.js";
import { errorsOf } from "../../protocol/joined.js";
import { attempt, never } from "../../protocol/native-promise.js";
import { afterThrow, doubted, failure, UNKNOWN } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { endGrace } from "../blocks/abort.js";
import { addErrors, ensureGroup } from "../blocks/group.js";
import { outsideAbort } from "../blocks/signal.js";
import { type Block, blocksOf, type Group, peekWork } from "../blocks/state.js";
import { abandonEntering } from "../stack/entering.js";
import { moveEntries } from "../stack/entries.js";
import { refuseAsync } from "../stack/refuse.js";
import { sealAfterUnwinding } from "../stack/scope.js";
import { type AsyncScope, type Entering, isAsyncScope, type Scope, type Unwinding } from "../stack/state.js";
import { exitAll, unwindAsync } from "../stack/unwind-async.js";
import { awaitedScopes, scopesWithin } from "./inspect.js";
import { inBlock, nameOfBlock, nameOfEntry, nameOfOpening } from "./names.js";

/** A block, an entering or a cleanup that is being waited for. */
export interface Step {
  /** The same object for as long as it is the same step. */
  readonly identity: object;
  name(): string;
  /**
   * Goes on as if the step had failed with `error`. A body may still be running, so its entries are left for `Drain`,
   * and this gives their scope. `idle` says that nothing can run any more, so that they can exit now.
   */
  giveUp(error: Error, idle: boolean): Scope | void;
}

/** The innermost steps that `root` waits for. The others only wait for these. */
export function awaitedSteps(root: AsyncScope): Step[] {
  const steps: Step[] = [];
  // A scope does not know its parent, so the name of the nearest named block is handed down.
  const scopes = new Map<AsyncScope, string | undefined>([[root, undefined]]);
  for (const [scope, outerName] of scopes) {
    const blockName = peekWork(scope)?.blockName ?? outerName;
    const { unwinding, exiting, entering } = scope;
    const known = scopes.size;
    for (const inner of awaitedScopes(scope)) if (isAsyncScope(inner)) scopes.set(inner, blockName);
    if (unwinding && exiting) {
      if (scopes.size === known) steps.push(cleanupStep(unwinding, exiting, blockName));
      continue;
    }
    const spared = peekWork(scope)?.abort
      ? blocksOf(scope).filter((block) => !outsideAbort(block.scope))
      : [];
    if (scope.options?.grace && spared.length > 0) {
      steps.push(graceStep(ensureGroup(scope), spared[0]!));
      continue;
    }
    for (const block of blocksOf(scope)) {
      if (block.scope.unwinding || block.scope.work?.hasBlocks()) scopes.set(block.scope, blockName);
      else steps.push(bodyStep(block));
    }
    if (unwinding && entering?.count) steps.push(enteringStep(entering, blockName));
  }
  return steps;
}

function cleanupStep(unwinding: Unwinding, entry: Entry, blockName: string | undefined): Step {
  return {
    identity: entry,
    name: () => `the cleanup ${nameOfEntry(entry)}${inBlock(blockName)}`,
    // This goes on with a copy of the unwinding. If the stuck cleanup ever ends, the old loop sees that, and stops.
    giveUp(error) {
      const { outcome, promise } = unwinding;
      const rest = exitAll({ ...unwinding, shown: undefined, outcome: afterThrow(doubted(outcome), error) });
      // An unwinding that began out of a shutdown's sight cannot tell its caller, so its errors go unhandled.
      if (promise) rest.then(promise.resolve, promise.reject);
    },
  };
}

/** Blocks that have a grace have not been told to stop, so they get that chance before they are given up. */
function graceStep(group: Group, oldest: Block): Step {
  return {
    identity: group,
    name: () => `the grace of the block ${nameOfBlock(oldest)}`,
    giveUp: () => endGrace(group),
  };
}

function enteringStep(entering: Entering, blockName?: string): Step {
  return {
    identity: entering,
    name: () => `the entering of ${nameOfOpening(entering.newest)}${inBlock(blockName)}`,
    giveUp(error) {
      failWith(entering.scope, error);
      stopEntering(entering.scope);
    },
  };
}

function bodyStep(block: Block): Step {
  const opening = scopesWithin(block.scope, false).find(({ entering }) => entering?.count)?.entering;
  return {
    identity: block,
    name: () => (opening ? `${enteringStep(opening).name()} in ` : "") + `the block ${nameOfBlock(block)}`,
    giveUp(error, idle) {
      if (block.group) failWith(block.group.work.scope, error);
      block.state = "abandoned";
      // A body that waits for an entering is held there for good, so its entries need not wait for the last tick.
      if (opening) stopEntering(opening.scope);
      const outcome = failure(error, UNKNOWN);
      const ending = opening || idle ? endBlock(block, outcome) : attempt(() => block.conclude(outcome));
      ending.then(block.resolve, block.reject);
      return block.scope;
    },
  };
}

function endBlock(block: Block, outcome: Outcome): Promise<unknown> {
  sealAfterUnwinding(block.scope);
  return unwindAsync(block.scope, outcome, block.conclude, block);
}

function failWith(scope: AsyncScope, error: Error): void {
  addErrors(ensureGroup(scope), [error]);
  ensureGroup(scope).cutShort = true;
}

/** Stops waiting for the entries in flight. What an `enterAll` has opened so far joins the scope. */
export function stopEntering(scope: AsyncScope): void {
  for (const [batch, errors] of scope.entering?.batches ?? []) {
    addErrors(ensureGroup(scope), [...errors]);
    abandonEntering(batch, closeOnArrival);
    moveEntries(batch, scope);
  }
  abandonEntering(scope, closeOnArrival);
}

/** Closes what arrives too late, and never settles, so that the code which awaits it stays where it is. */
function closeOnArrival(context: unknown): Promise<never> {
  const refusal = new Error("A shutdown has given up on this entering");
  return refuseAsync(context, refusal).catch((error) =>
    never(errorsOf(error).filter((each) => each !== refusal)),
  );
}
