import { isTaken, needsOwner } from "../analysis/ownership.js";
import type { Node } from "../analysis/syntax.js";
import { defineRule } from "../rule.js";

export default defineRule({
  meta: {
    docs: { description: "Require each manager that is made to be entered" },
    schema: [],
    messages: {
      unentered:
        "This manager is never entered, so it does nothing. Pass it to `stack.enterContext()` or `withContext()`: `using` and `use()` cannot enter one.",
    },
  },
  create: (file, report) => {
    function check(node: Node): void {
      const shape = needsOwner(file, node);
      if (shape?.kind === "manager" && !isTaken(file, node, shape)) report(node, "unentered");
    }
    return { CallExpression: check, NewExpression: check };
  },
});
