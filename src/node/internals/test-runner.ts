// Relies on: how `node:test` frames its events, and the name of the class that pipes its reports.
// Buys: a redirect lets the runner's reports through. They go to `process.stdout.write`, later than their tests.
// Without it: a redirect that is held across an `await` swallows the results of other tests.
import { isLoaded } from "./module-loading.js";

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
  if (!isLoaded("internal/test_runner/harness")) return false;
  if (isSerializedEvent(chunk)) return true;
  return process.env.NODE_TEST_CONTEXT !== "child-v8" && isCalledByReporter(write);
}
