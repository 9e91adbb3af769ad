// Run every check in a loop, and report all the failures at the end.
import assert from "node:assert";
import { withContext, type ContextManager } from "resource-stack";

function checks(): ContextManager<(name: string) => ContextManager<void>, void> {
  const errors: Error[] = [];
  let hasReported = false;
  const check = (name: string): ContextManager<void> => ({
    enter() {},
    exit(outcome) {
      // A check that ends after the report keeps its error, which would otherwise reach nobody.
      if (outcome.status !== "failure" || hasReported) return false;
      errors.push(new Error(`${name} failed`, { cause: outcome.error }));
      return true;
    },
  });
  return {
    enter: () => check,
    // If an error between the checks has ended the loop, the caller gets both that and the report.
    exit() {
      hasReported = true;
      if (errors.length) throw new AggregateError(errors, errors.map((error) => error.message).join(", "));
    },
  };
}

try {
  withContext(checks(), (check) => {
    for (const port of [80, -1, 443, 70_000])
      withContext(check(`port ${port}`), () => assert(port > 0 && port < 65_536));
  });
} catch (error) {
  console.log(String(error)); // => AggregateError: port -1 failed, port 70000 failed
}
