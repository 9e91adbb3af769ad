import { withContext, type ContextManager } from "resource-stack";

function collectingInto(problems: unknown[]): ContextManager<void> {
  return {
    enter() {},
    exit(outcome) {
      if (outcome.status !== "failure") return;
      problems.push(outcome.error);
      return true;
    },
  };
}

export function preflight(checks: (() => void)[]): void {
  const problems: unknown[] = [];
  for (const check of checks) withContext(collectingInto(problems), check);
  if (problems.length > 0) throw new AggregateError(problems, "preflight failed");
}
