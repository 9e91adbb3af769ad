// Run every check in a loop, and report all the failures at the end.
import assert from "node:assert";
import { contextManager, withContext, type ContextManager } from "resource-stack";

const checks = contextManager(function* () {
  const errors: Error[] = [];
  yield (name: string): ContextManager<void> => ({
    enter() {},
    exit(outcome) {
      if (outcome.status === "failure") errors.push(new Error(`${name} failed`, { cause: outcome.error }));
      return true;
    },
  });
  if (errors.length) throw new AggregateError(errors, errors.map((error) => error.message).join(", "));
});

try {
  withContext(checks(), (check) => {
    for (const port of [80, -1, 443, 70_000])
      withContext(check(`port ${port}`), () => assert(port > 0 && port < 65_536));
  });
} catch (error) {
  console.log(String(error)); // => AggregateError: port -1 failed, port 70000 failed
}
