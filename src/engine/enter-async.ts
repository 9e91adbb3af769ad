import { asyncDisposerOf, call, type Entry } from "../../polyfill/entry.js";
import { disposedError, isThenable } from "../../polyfill/misuse.js";
import { asyncDispose, dispose, standIns } from "../../polyfill/symbols.js";
import { type MaybeManager, neverWaits, resolverOf } from "../protocol/context.js";
import { attempt, type Handlers, NativePromise } from "../protocol/native-promise.js";
import { failure, raise } from "../protocol/outcome.js";
import { notAContext } from "../protocol/refusals.js";
import { Kind } from "./entry.js";
import { entered, refuseAsync } from "./refuse.js";
import { add, type AsyncScope, Flag, isOver } from "./scope.js";
import { land, takeOff, type Work, workOf } from "./work.js";

/** The async twin of `enter`. An entry takes its place on the stack when it has finished entering. */
export function enterAsync(scope: AsyncScope, context: unknown, where: string): Promise<unknown> {
  if (scope.flags & Flag.Sealed) return refuseAsync(context, disposedError(where));
  if (isPlainPromise(context)) return fly(scope, context, context, where);
  return attempt(() => step(scope, context, where));
}

/** Enters as far as it can without waiting, and gives the value or a promise of it. */
function step(scope: AsyncScope, context: unknown, where: string): unknown {
  if (context == null) return context;
  const open = (context as MaybeManager).enter;
  let exit: MaybeManager["exit"];
  if (typeof open === "function" && typeof (exit = (context as MaybeManager).exit) === "function") {
    const resolve = resolverOf(open, exit);
    if (resolve) return step(scope, resolve(), where);
    const entry: Entry = { kind: Kind.Exit, method: exit, receiver: context, next: undefined };
    const value = call.call(open, context);
    if ((value instanceof NativePromise || isThenable(value)) && !open[neverWaits]) {
      return fly(scope, value, context, where, opened(workOf(scope), entry, where));
    }
    return place(scope, entry, value, where);
  }
  const entry = asyncDisposerOf(context);
  if (entry) return place(scope, entry, context, where);
  if (!isThenable(context)) throw notAContext(where, context);
  return fly(scope, context, context, where);
}

/** A look of its own at promises, which all have one shape, is far quicker (benchmark: "4 promised resources"). */
function isPlainPromise(context: unknown): context is Promise<unknown> {
  const promise = context as MaybeManager & Partial<Disposable & AsyncDisposable>;
  return (
    context instanceof NativePromise &&
    !(standIns || promise.enter || promise[dispose] || promise[asyncDispose])
  );
}

/** Entering may itself have disposed the stack. */
function place(scope: AsyncScope, entry: Entry, value: unknown, where: string): unknown {
  if (isOver(scope)) return refuseAsync(entered(entry), disposedError(where));
  add(scope, entry);
  return value;
}

/** Waits for a promised context, or with `arrive` for the opening of the manager `context`. */
function fly(
  scope: AsyncScope,
  pending: unknown,
  context: unknown,
  where: string,
  arrive?: Handlers[0],
): Promise<unknown> {
  const work = workOf(scope);
  if (work.where !== where) work.handlers = handlersFor(work, (work.where = where));
  takeOff(work, context);
  return NativePromise.resolve(pending).then(arrive ?? work.handlers![0], work.handlers![1]);
}

function handlersFor(work: Work, where: string): Handlers {
  return [
    (context) => work.strand?.(context) ?? step(land(work), context, where),
    (error) => work.strand?.(NativePromise.reject(error)) ?? (land(work), raise(failure(error))),
  ];
}

// Apart from `step`, so that this closure costs a disposable nothing.
function opened(work: Work, entry: Entry, where: string): Handlers[0] {
  return (value) => work.strand?.(entered(entry)) ?? place(land(work), entry, value, where);
}
