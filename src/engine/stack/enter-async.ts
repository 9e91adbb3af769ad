import { asyncDisposerOf, call, type Entry } from "../../../polyfill/entry.js";
import { disposedError, isThenable } from "../../../polyfill/common/misuse.js";
import { asyncDispose, dispose, standIns } from "../../../polyfill/symbols.js";
import { type ManagerMethod, type MaybeManager, neverWaits, resolverOf } from "../../protocol/context.js";
import { attempt, type Handlers, NativePromise } from "../../protocol/native-promise.js";
import { notAContext } from "../../protocol/refusals.js";
import { exitOf } from "../../protocol/value.js";
import { abortsOf, finishEntering, startEntering } from "./entering.js";
import { add, plainDisposerOf } from "./entries.js";
import { entered, refuseAsync } from "./refuse.js";
import { isClosed, isSealed } from "./scope.js";
import { type AsyncScope, type Entering, Kind, type ManagerEntry } from "./state.js";

/** The async twin of `enter`. An entry takes its place on the stack when it has finished entering. */
export function enterAsync(scope: AsyncScope, context: unknown, where: string): Promise<unknown> {
  if (isSealed(scope)) return refuseAsync(context, disposedError(where));
  if (isPlainPromise(context)) return awaitContext(scope, context, where);
  return attempt(() => step(scope, context, where));
}

/** Enters as far as it can without waiting, and gives the value or a promise of it. */
function step(scope: AsyncScope, context: unknown, where: string): unknown {
  if (context == null) return context;
  const open = (context as MaybeManager).enter as ManagerMethod;
  const exit = exitOf(context, open);
  if (exit !== undefined) {
    const resolve = resolverOf(open, exit);
    if (resolve) return step(scope, resolve(undefined, abortsOf(scope)), where);
    const value = call.call(open, context);
    const entry: ManagerEntry = { kind: Kind.Exit, method: exit, receiver: context, next: undefined, value };
    if ((value instanceof NativePromise || isThenable(value)) && !open[neverWaits]) {
      return awaitOpening(scope, value, entry, where);
    }
    return place(scope, entry, value, where);
  }
  const entry = asyncDisposerOf(context);
  if (entry) return place(scope, entry, context, where);
  if (isThenable(context)) return awaitContext(scope, context, where);
  const plain = plainDisposerOf(context);
  if (!plain) throw notAContext(where, context);
  return place(scope, plain, context, where);
}

/** Promises are tested apart from other contexts, so that V8 sees one shape here (benchmark: "4 promised resources"). */
function isPlainPromise(context: unknown): context is Promise<unknown> {
  const promise = context as MaybeManager & Partial<Disposable & AsyncDisposable>;
  return (
    context instanceof NativePromise &&
    !(standIns || promise.enter || promise[dispose] || promise[asyncDispose])
  );
}

/** Adds the entry, or exits it at once if the stack has closed while it was entering. */
function place(scope: AsyncScope, entry: Entry, value: unknown, where: string): unknown {
  if (isClosed(scope)) return refuseAsync(entered(entry), disposedError(where));
  add(scope, entry);
  return value;
}

function awaitContext(scope: AsyncScope, promise: PromiseLike<unknown>, where: string): Promise<unknown> {
  const handlers = handlersOf(startEntering(scope, promise), where);
  return NativePromise.resolve(promise).then(handlers[0], handlers[1]);
}

/** Waits for the `enter` of the manager that `entry` exits. */
function awaitOpening(
  scope: AsyncScope,
  opening: unknown,
  entry: ManagerEntry,
  where: string,
): Promise<unknown> {
  const entering = startEntering(scope, entry.receiver);
  const onOpen = (value: unknown): unknown => {
    entry.value = value;
    return entering.divert
      ? entering.divert(entered(entry))
      : place(finishEntering(entering), entry, value, where);
  };
  return NativePromise.resolve(opening).then(onOpen, handlersOf(entering, where)[1]);
}

function handlersOf(entering: Entering, where: string): [...Handlers, string] {
  return entering.handlers?.[2] === where
    ? entering.handlers
    : (entering.handlers = newHandlers(entering, where));
}

// Apart from `handlersOf`, so that these closures cost a later call nothing.
function newHandlers(entering: Entering, where: string): [...Handlers, string] {
  return [
    (context) =>
      entering.divert ? entering.divert(context) : step(finishEntering(entering), context, where),
    (error) => {
      if (entering.divert) return entering.divert(NativePromise.reject(error));
      finishEntering(entering);
      throw error;
    },
    where,
  ];
}
