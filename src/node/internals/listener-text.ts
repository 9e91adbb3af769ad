// Whose listener is it? What the application listens for it means to handle, but Node's own functions listen too.
// Nothing marks those, so they are known by their text. One that is not known counts as the application's.

/** Marks our listeners, so that no version of this package takes another for the application. */
const ours: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.closeOnExit");

export function markOurs<F extends object>(listener: F): F {
  return Object.assign(listener, { [ours]: true });
}

export function isOurs(listener: object): boolean {
  return ours in listener;
}

function matches(listener: object, patterns: RegExp[]): boolean {
  const text = typeof listener === "function" ? `${listener.name} ${String(listener)}` : "";
  return patterns.some((pattern) => pattern.test(text));
}

/** Whether a listener for "abort" only cancels one of Node's operations, which was given the signal as an option. */
export function cancelsOperation(listener: object): boolean {
  return matches(listener, [
    /new AbortError\(\s*undefined,\s+\{|@makeAbortError\(|finishImpl\(/, // events, streams, and most others
    /\[kQuestionCancel\]/, // readline
    /^onAborted \(\) => \{?\s*self\.close\(\)/, // a readline interface, a server
    /^listener \(\) => watcher\.close\(\)/, // fs.watch
    /^bound cancelListenerHandler /, // timers
    /^onAbortListener [^]*abortChildProcess\(/,
    /^abortAlgorithm [^]*shutdownWithAnAction\(/, // pipeTo
    /this\.removeEventListener\(type, listener, /, // addEventListener
    /acRef\.deref\(\)|^abortSignalFollowers /, // fetch, even long after its end
  ]);
}

/** Whether a listener for a stream's "error" tells nobody: it is ours, or that of `pipe`, or that of `console`. */
export function dropsError(raw: object): boolean {
  // That of `console` is added with `once`, and so has a wrapper.
  const { listener = raw } = raw as { listener?: object };
  return isOurs(listener) || matches(listener, [listener === raw ? /^onerror [^]*\bunpipe\(\)/ : /^noop /]);
}

/** Whether it is that of `pipeline` or `finished`, which tell their caller of one error, and then stay for good. */
export function reportsOneError(listener: object): boolean {
  return matches(listener, [
    /^onerror .*\{\s*callback\.@?call\(/,
    /^onError\d* [^]*ERR_STREAM_PREMATURE_CLOSE[^]*\bfinish\w*\(/,
    /\bfinishImpl\(/, // Node 16
  ]);
}
