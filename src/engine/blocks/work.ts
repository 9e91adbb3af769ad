// The work of an async scope: how this folder answers the questions of a plain stack.
import type { Outcome } from "../../protocol/types.js";
import { isBusy } from "../stack/scope.js";
import { AsyncScope, type Unwinding } from "../stack/state.js";
import { whenInterrupted } from "./abort.js";
import { disposeDroppedResults } from "./dropped-result.js";
import { prepareInnerStack } from "./inner-stack.js";
import { abortForEnding, beginJoin, continueJoin, finishJoin } from "./join.js";
import { endSignal, interruptionOf, moveSignal, outsideAbort } from "./signal.js";
import { type Abort, type Block, type Group, ensureWorkState, type WorkState } from "./state.js";
import { keepAbort } from "./verdict.js";

class BlockWork implements WorkState {
  abort: Abort | undefined = undefined;
  controller: AbortController | undefined = undefined;
  isJoining: boolean = false;
  block: Block | undefined = undefined;
  blockName: string | undefined = undefined;
  group: Group | undefined = undefined;
  waits: WorkState["waits"] = undefined;

  constructor(readonly scope: AsyncScope) {}

  hasBlocks(): boolean {
    return this.group?.newest !== undefined;
  }

  begin(outcome: Outcome): Outcome {
    return beginJoin(this, outcome);
  }

  mustWait(unwinding: Unwinding): boolean {
    const { scope, block } = this;
    const { shown } = unwinding;
    if (shown && shown !== unwinding.outcome)
      unwinding.outcome = keepAbort(
        shown,
        unwinding.outcome,
        outsideAbort(scope),
        block?.interruption,
        this.abort,
      );
    unwinding.shown = undefined;

    if (this.isJoining) continueJoin(this, unwinding.outcome);
    if (isBusy(scope)) return true;
    unwinding.outcome = finishJoin(this, unwinding.outcome);

    if (block?.heldResults) disposeDroppedResults(block, unwinding.outcome);
    if (this.abort) prepareInnerStack(scope, this.abort, unwinding.outcome);
    return false;
  }

  interrupt(outcome: Outcome): void {
    abortForEnding(this.scope, outcome);
  }

  stop(): void {
    this.isJoining = false;
    endSignal(this);
  }

  renew(): void {
    // A block that was aborted from outside stays so, even if its body closes its stack.
    this.abort = this.block && outsideAbort(this.scope);
    this.controller = undefined;
  }

  moveTo(scope: AsyncScope): void {
    // An aborted block drops its result, and with it the only way to the entries.
    const interruption = this.block?.state === "running" && interruptionOf(this.scope);
    if (interruption) throw interruption.reason;
    const heir = ensureWorkState(scope);
    moveSignal(this, heir);
    heir.group = this.group;
    heir.waits = this.waits;
    this.group = this.waits = undefined;
    if (heir.group) heir.group.work = heir;
  }

  shareWith(branch: AsyncScope): void {
    if (this.abort) ensureWorkState(branch).abort = this.abort;
  }

  whenAborted(callback: (reason: unknown) => void): (() => void) | undefined {
    return whenInterrupted(this, callback);
  }
}

function newWork(scope: AsyncScope): WorkState {
  return new BlockWork(scope);
}

export function newAsyncScope(): AsyncScope {
  return new AsyncScope(newWork);
}
