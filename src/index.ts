export { AsyncResourceStack } from "./stacks/async-resource-stack.js";
export { contextDecorator } from "./drivers/context-decorator.js";
export { aborted } from "./managers/aborted.js";
export { asyncContextManager } from "./managers/context-manager/async.js";
export { closing } from "./managers/closing.js";
export { conditional } from "./managers/conditional.js";
export { contextManager } from "./managers/context-manager/sync.js";
export { fromCallback } from "./managers/from-callback.js";
export { asyncLazy, lazy } from "./managers/lazy.js";
export { listening } from "./managers/listening.js";
export { nullContext } from "./managers/null-context.js";
export { patch } from "./managers/patch/index.js";
export { asyncShared, shared } from "./managers/shared.js";
export { sharedByKey } from "./managers/shared-by-key/index.js";
export { suppress } from "./managers/suppress/index.js";
export { timer } from "./managers/timer.js";
export { asyncTransaction, transaction } from "./managers/transaction.js";
export { errorsOf } from "./protocol/joined.js";
export { ResourceStack } from "./stacks/resource-stack.js";
export { withAsyncContext, withContext } from "./drivers/with-context.js";

// Every type that a signature above shows, so that the declarations of a library can name it.
export type { ContextDecorator } from "./drivers/context-decorator.js";
export type { BlockOptions, TaskOptions } from "./engine/blocks/options.js";
export type { ChildOptions } from "./engine/stack/state.js";
export type { Closing, ClosingDisposable } from "./managers/closing.js";
export type { GeneratorOptions } from "./managers/context-manager/generator.js";
export type { CallbackOwner } from "./managers/from-callback.js";
export type {
  EventEmitterLike,
  EventOf,
  EventTargetLike,
  ListeningOptions,
  OnlyEmits,
} from "./managers/listening.js";
export type { NullContext } from "./managers/null-context.js";
export type { SharedByKey, SharedByKeyOptions } from "./managers/shared-by-key/index.js";
export type { ErrorClass } from "./managers/suppress/constructors.js";
export type { ErrorMatcher } from "./managers/suppress/index.js";
export type { TransactionSteps } from "./managers/transaction.js";
export type {
  AsyncContext,
  AsyncContextManager,
  Context,
  ContextManager,
  ContextValue,
  IfSwallows,
  NotAsync,
  OrUndefined,
  Outcome,
  Signal,
  SyncOnly,
  SyncValue,
  Truthy,
} from "./protocol/types.js";
export type { AsyncExit } from "./stacks/async-resource-stack.js";
export type { Reader } from "./stacks/iterate.js";
export type { Exit } from "./stacks/resource-stack.js";
export type { EachOptions } from "./stacks/run-each.js";
