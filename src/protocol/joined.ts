import { errorsOf } from "../../polyfill/errors/chain.js";
import { joinErrors } from "../../polyfill/suppressed-error.js";

export { errorsOf };

/** One error that holds all of these, which are at least one, and oldest first. */
export function joinAll(errors: unknown[]): unknown {
  return errors.reduce((older, newer) => joinErrors(newer, older));
}

/** The errors in `error` that pass the test, oldest first. If all do, `error` itself. */
export function keepOnly(error: unknown, test: (each: unknown) => boolean): unknown[] {
  const all = errorsOf(error);
  const kept = all.filter(test);
  return kept.length === all.length ? [error] : kept;
}
