import { asyncDisposerOf } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import { isAbortError } from "../protocol/abort-error.js";
import { attempt, NativePromise } from "../protocol/native-promise.js";
import { failure, isFailure, raise } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { cancel, interrupt } from "./abort.js";
import { arm, type TaskOptions } from "./block-options.js";
import { outcomeOf } from "./result.js";
import { add, type AsyncScope, extrasOf, Flag } from "./scope.js";
import { echoes, reasonOf } from "./signal.js";
import { startUnwinding } from "./unwinding.js";
import { addFailure, type Work, workOf } from "./work.js";

type Body = (value: never) => unknown;

/** A block, as the stack that waits for it sees it. */
export interface Block {
  readonly scope: AsyncScope;
  readonly body: Body;
  /** The work of that stack. */
  parent: Work;
  /** `spawn` made it, so its failure is the stack's. */
  readonly isTask: boolean;
  readonly background: boolean;
  /** Ends the block now, as if its body had ended so. */
  readonly end: (outcome: Outcome) => void;
  /** Tells its promise and its stack that it has ended. */
  readonly settle: (outcome: Outcome) => void;
}

/**
 * The async twin of `drive`: runs `body(value)` unless the scope is aborted already, and then unwinds with the real
 * outcome and seals. `owner` waits for all of that.
 */
export function runBlock(
  scope: AsyncScope,
  body: Body,
  value: unknown,
  where: string,
  owner?: AsyncScope,
  options?: TaskOptions,
): Promise<unknown> {
  return new NativePromise((resolve, reject) => {
    let result: unknown;
    const settle = (outcome: Outcome): void => {
      disarm?.();
      if (isFailure(outcome)) reject(outcome.error);
      else resolve(result);
      if (block) leave(block, outcome);
    };
    const end = (outcome: Outcome): void => {
      // Given up by a shutdown, so an error has nobody to tell, and goes unhandled.
      if (scope.flags & Flag.Stranded) return raise(outcome);
      scope.flags = (scope.flags | Flag.Last) & ~Flag.Running;
      startUnwinding(scope, outcome, settle);
    };
    scope.flags |= Flag.Running;
    const block =
      owner &&
      join({
        scope,
        body,
        parent: workOf(owner),
        isTask: where !== "run",
        background: !!options?.background,
        end,
        settle,
      });
    const disarm = options && arm(scope, options);
    const hear = scope.extras?.hear;
    const pending = attempt(() => {
      if (scope.flags & Flag.Aborted) throw reasonOf(scope);
      const returned = body(value as never);
      if (!hear && !isThenable(returned)) scope.flags &= ~Flag.Running;
      return returned;
    });
    void (hear ? pending.finally(hear) : pending).then(
      (returned) => {
        // An abort drops the result, which after a `popAll` is the only way to the entries.
        const entry = scope.flags & Flag.Aborted && scope.flags & Flag.Moved && asyncDisposerOf(returned);
        if (entry) add(scope, entry);
        end(outcomeOf(scope, (result = returned), where));
      },
      // Node's own functions wrap a signal's reason in an `AbortError`, which would hide a `TimeoutError`.
      (error) => end(failure(echoes(scope, error) && isAbortError(error) ? reasonOf(scope) : error)),
    );
  });
}

function join(block: Block): Block {
  const { scope, parent } = block;
  parent.blocks = (parent.blocks ?? new Set()).add(block);
  if (!block.background) parent.foreground++;
  const { extras } = parent.scope;
  if (extras) {
    extrasOf(scope).hear = extras.hear;
    cancel(scope, extras.reason);
  }
  return block;
}

function leave(block: Block, outcome: Outcome): void {
  const { parent, background } = block;
  if (!parent.blocks?.delete(block)) return;
  if (!background) parent.foreground--;
  if (!parent.foreground) parent.wake?.();
  if (!isFailure(outcome)) return;
  const wasAborted = parent.scope.extras?.reason !== undefined;
  if (wasAborted && !background) parent.cutShort = true;
  if (!block.isTask) return;
  addFailure(parent, outcome.error);
  if (!wasAborted) interrupt(parent.scope, outcome);
}
