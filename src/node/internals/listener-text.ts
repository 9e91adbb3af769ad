// Relies on: the names and the source text of listeners that Node adds, which nothing else marks.
// Buys: `runMain` tells a stuck program from one that waits for Ctrl+C, and notices a reader's leaving behind `pipe`.
// `flushing` waits for a pipe that was made before its call.
// Without it: the listener counts as the application's. So a stuck program stays alive until a signal comes, a
// reader's leaving is left to the application, and that pipe is not waited for.
//
// This is a best effort, and is to get no more patterns: a miss is a limit for docs/reference/shutdown.md.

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

/** Whether a listener for a stream's "error" is the one that `pipe` keeps there until it is undone. */
export function isPipeListener(listener: object): boolean {
  return matches(listener, [/^onerror [^]*\bunpipe\(\)/]);
}

/** Whether a raw listener for a stream's "error" tells nobody: it is that of `pipe`, or that of `console`. */
export function dropsError(raw: object): boolean {
  // That of `console` is added with `once`, and so has a wrapper.
  const { listener } = raw as { listener?: object };
  return listener ? matches(listener, [/^noop /]) : isPipeListener(raw);
}

/** Whether a listener for "uncaughtException" is that of `node:domain`, which only tidies. */
export function isDomainListener({ name }: { name: string }): boolean {
  return name === "domainUncaughtExceptionClear";
}

/** Whether it is that of `pipeline` or `finished`, which tell their caller of one error, and then stay for good. */
export function reportsOneError(listener: object): boolean {
  return matches(listener, [
    /^onerror .*\{\s*callback\.@?call\(/,
    /^onError\d* [^]*ERR_STREAM_PREMATURE_CLOSE[^]*\bfinish\w*\(/,
    /\bfinishImpl\(/, // Node 16
  ]);
}
