/**
 * Errors that `action` makes get at most this many frames, where the engine has such a limit. With `undefined` they get
 * no trace at all. With 0 they would get an empty one, which an `Error.prepareStackTrace` may not expect.
 */
export function withTraceLimit<T>(frames: number | undefined, action: () => T): T {
  const limit = Error.stackTraceLimit;
  if (!limit) return action();
  Reflect.set(Error, "stackTraceLimit", frames);
  try {
    return action();
  } finally {
    Reflect.set(Error, "stackTraceLimit", limit);
  }
}
