// The count of the contexts that are still opening, which an unwinding waits for.
import type { WhenAborted } from "../../protocol/context.js";
import { type AsyncScope, ensureWork, Entering } from "./state.js";

export function enteringOf(scope: AsyncScope): Entering {
  return (scope.entering ??= new Entering(scope));
}

export function isEntering({ entering }: AsyncScope): boolean {
  return entering !== undefined && entering.count > 0;
}

/** For a context that can stop waiting: tells it when the stack that is entering it is aborted. */
export function abortsOf(scope: AsyncScope): WhenAborted {
  const entering = enteringOf(scope);
  if (entering.whenAborted) return entering.whenAborted;
  // It has a name of its own, since V8 treats a function that is written straight into a property as long-lived.
  const whenAborted: WhenAborted = (callback) => ensureWork(entering.scope).whenAborted(callback);
  return (entering.whenAborted = whenAborted);
}

export function startEntering(scope: AsyncScope, context: unknown): Entering {
  const entering = enteringOf(scope);
  entering.count++;
  entering.newest = context;
  return entering;
}

/** Gives the scope that the entry now belongs to. An unwinding that this wakes goes on only in a later microtask. */
export function finishEntering(entering: Entering): AsyncScope {
  if (--entering.count === 0) {
    entering.newest = undefined;
    entering.scope.unwinding?.wake?.();
  }
  return entering.scope;
}

/** Stops waiting for what is opening now, which goes to `divert` when it arrives. */
export function abandonEntering(scope: AsyncScope, divert: Entering["divert"]): void {
  enteringOf(scope).divert = divert;
  scope.entering = undefined;
  scope.unwinding?.wake?.();
}

export function moveEntering(from: AsyncScope, to: AsyncScope): void {
  to.entering = from.entering;
  from.entering = undefined;
  if (to.entering) to.entering.scope = to;
}
