import { madeBy } from "../analysis/made.js";
import { isMeantToThrow, isPlainlyTaken, isTaken } from "../analysis/ownership.js";
import type { Node } from "../analysis/syntax.js";
import { defineRule } from "../rule.js";

export default defineRule(
  "Require each manager that is made to be entered",
  {
    unentered:
      "This manager is never entered, so it does nothing. Pass it to `stack.enterContext()` or `withContext()`: `using` and `use()` cannot enter one.",
  },
  (file, report) => {
    function check(node: Node): void {
      const shape = isPlainlyTaken(node) ? undefined : madeBy(file, node);
      if (shape?.kind === "manager" && !isTaken(file, node, shape) && !isMeantToThrow(node))
        report(node, "unentered");
    }
    return { CallExpression: check, NewExpression: check };
  },
);
