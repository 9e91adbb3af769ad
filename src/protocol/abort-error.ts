// The reasons that the library aborts with.
import { oldestOf } from "../../polyfill/errors/chain.js";
import { fieldOf } from "../../polyfill/errors/text.js";
import { define } from "../../polyfill/common/define.js";
import { withTraceLimit } from "../../polyfill/common/trace-limit.js";

/**
 * A signal's reason, of the class that the runtime uses for its own. `failure` holds its cause, if it has one.
 * It has no trace, which would show only the engine, and be most of its cost (benchmark: "failing request").
 */
export function abortError(name: string, message: string, failure?: { readonly error: unknown }): Error {
  const reason = withTraceLimit(undefined, () =>
    globalThis.DOMException ? new DOMException(message, name) : Object.assign(new Error(message), { name }),
  );
  // Assigned, since old versions of V8 format a trace that is redefined.
  Reflect.set(reason, "stack", `${name}: ${message}`);
  if (failure) define(reason, "cause", failure.error);
  return reason;
}

export function endingReason(failure?: { readonly error: unknown }): Error {
  return abortError("AbortError", "The stack is ending", failure);
}

let afterSuccess: Error | undefined;

/** Blocks that have succeeded, and have nothing left to stop, share one reason (benchmark: "request"). */
export function successReason(): Error {
  return (afterSuccess ??= endingReason());
}

/** Room for the frames of the engine, which are left out. */
const ENGINE_FRAMES = 10;

const timeouts: WeakSet<object> = /* @__PURE__ */ new WeakSet();

export function timeoutReason(timeout: number, blockName: string | undefined): Error {
  const whose = blockName === undefined ? "" : ` for the block ${JSON.stringify(blockName)}`;
  const reason = abortError("TimeoutError", `The timeout of ${timeout} ms${whose} is over`);
  timeouts.add(reason);
  return reason;
}

/**
 * A timer has no callers, so a timeout gets its trace as it comes out of a block, where V8 can see who waits for that.
 * It may come out of several, not all of them awaited, and keeps the longest trace.
 */
export function traceTimeouts(error: unknown, reason: unknown): void {
  for (const each of [reason, oldestOf(error)] as Error[]) {
    if (!timeouts.has(each)) continue;
    const here = withTraceLimit(Error.stackTraceLimit + ENGINE_FRAMES, () => new Error());
    // An `Error.prepareStackTrace` may make it anything, or throw.
    const stack = fieldOf(here, "stack");
    if (typeof stack !== "string") return;
    const traced = [String(each), ...(stack.match(/^ +at async .*/gm) ?? [])].join("\n");
    if (traced.length > (each.stack?.length ?? 0)) define(each, "stack", traced);
  }
}
