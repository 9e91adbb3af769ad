export { AsyncDisposableStack } from "./async-disposable-stack.js";
export { DisposableStack } from "./disposable-stack.js";
export { SuppressedError } from "./suppressed-error.js";
export { asyncDispose, dispose } from "./symbols.js";
