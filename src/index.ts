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
export type {
  AsyncContext,
  AsyncContextManager,
  Context,
  ContextManager,
  ContextValue,
  Outcome,
} from "./protocol/types.js";
export { ResourceStack } from "./stacks/resource-stack.js";
export { withAsyncContext, withContext } from "./drivers/with-context.js";
