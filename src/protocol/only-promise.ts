import { isThenable } from "../../polyfill/common/misuse.js";
import { NativePromise } from "./native-promise.js";
import { noop } from "./noop.js";

/** For an exit that must not swallow: only a promise is passed on, to be awaited or reported. */
export function onlyPromise(result: unknown): PromiseLike<void> | undefined {
  return isThenable(result) ? NativePromise.resolve(result).then(noop) : undefined;
}
