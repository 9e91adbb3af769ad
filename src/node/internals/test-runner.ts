// `node:test` reports its results through `process.stdout.write`, later than the tests that they are about.

/** The runner's child processes send V8-serialized events: a header, a length, and a value with its own header. */
function isSerializedEvent(chunk: unknown): boolean {
  return (
    Buffer.isBuffer(chunk) &&
    chunk.length > 8 &&
    chunk[0] === 0xff &&
    chunk.readUInt16BE(0) === chunk.readUInt16BE(6) &&
    chunk.readUInt32BE(2) === chunk.length - 6
  );
}

/** A reporter may print anything. It is known by its pipe, which comes from a bare `Duplex`, or a `TapStream`. */
function isCalledByReporter(write: (...args: never[]) => unknown): boolean {
  const trace: { stack?: string } = {};
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, "stackTraceLimit", 1);
  Error.captureStackTrace(trace, write);
  Reflect.set(Error, "stackTraceLimit", limit);
  return /\bat (Duplex|TapStream)\.ondata \(node:/.test(String(trace.stack));
}

/** Whether the running call of `write` comes from Node's test runner. */
export function isTestReport(chunk: unknown, write: (...args: never[]) => unknown): boolean {
  const { moduleLoadList } = process as { moduleLoadList?: string[] };
  if (!moduleLoadList?.includes("NativeModule internal/test_runner/harness")) return false;
  if (isSerializedEvent(chunk)) return true;
  return process.env.NODE_TEST_CONTEXT !== "child-v8" && isCalledByReporter(write);
}
