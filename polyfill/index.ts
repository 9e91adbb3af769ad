export { AsyncDisposableStack, type AsyncDisposableStackClass } from "./async-disposable-stack.js";
export { DisposableStack, type DisposableStackClass } from "./disposable-stack.js";
export { SuppressedError, type SuppressedErrorClass } from "./suppressed-error.js";
export { asyncDispose, dispose } from "./symbols.js";
