import { callUsing, isDiscarded } from "../analysis/calls.js";
import { mayThrow, reachesOutside } from "../analysis/effects.js";
import type { File } from "../analysis/file.js";
import { firstAfter } from "../analysis/flow.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { ignoresOutcome, stackBlockOf, valuesEntered } from "../analysis/stack-block.js";
import { CLOSES, isStackCall, MOVES } from "../analysis/stacks.js";
import type { Node } from "../analysis/syntax.js";
import { contains, hasStatement, isCaught, triesAround } from "../analysis/tree.js";
import { functionOf, readsOf } from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

/** Whether this is more of the block's work, rather than a sync call that may only count, log or format. */
function isWork(file: File, node: Node, held: Node[]): boolean {
  if (node.type !== "CallExpression") return node.type !== "NewExpression";
  if (reachesOutside(file, node) && !isDiscarded(node)) return true;
  if (apiCalled(file, node) || /^(fs\/|\/JSON\/parse)/.test(pathCalled(file, node))) return true;
  const code = functionOf(file, node.callee)?.body;
  const throws = !!code && hasStatement(file, code, "ThrowStatement");
  return throws || held.some((read) => callUsing(read) === node);
}

export default defineRule({
  meta: {
    docs: { description: "Disallow code that can throw after `complete()`" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      late: "This can throw after `{{stack}}.complete()`, and the stack would still commit. Call `complete()` last, as in `return {{stack}}.complete(await save())`.",
      always:
        "`finally` also runs when the block has thrown, so the stack commits failed work. Call `{{stack}}.complete()` at the end of the `try` block.",
    },
  },
  create: (file, report, { strict }) => ({
    VariableDeclarator(declarator) {
      const { name, block, uses = [] } = stackBlockOf(file, declarator) ?? {};
      if (!name || !block || ignoresOutcome(uses)) return;
      const isEnding = (node: Node): boolean =>
        uses.some(({ what, at }) => at === node && (CLOSES.test(what) || MOVES.test(what)));
      const held = valuesEntered(file, uses).flatMap(readsOf);

      for (const { what, call, at } of uses) {
        if (what !== "complete" || !call || at !== call || !contains(block, call)) continue;
        const around = call.parent.parent!;
        if (
          around.parent?.type === "TryStatement" &&
          around.parent.finalizer === around &&
          contains(block, around.parent)
        ) {
          report(call, "always", { stack: name });
          continue;
        }
        // A `finally` around the call is cleanup, which no order of statements can bring before it.
        const cleanups = triesAround(call, block).flatMap(({ finalizer }) => finalizer ?? []);
        const isRisk = (node: Node): boolean =>
          mayThrow(file, node) &&
          (strict || isWork(file, node, held)) &&
          !isCaught(file, node, block) &&
          !cleanups.some((cleanup) => contains(cleanup, node)) &&
          !isStackCall(file, node, /^(complete|defer|callback|onSuccess|onFailure|spawn)$/);
        const found = firstAfter(file, call, block, (node) => isEnding(node) || isRisk(node));
        if (found && !isEnding(found)) report(found, "late", { stack: name });
      }
    },
  }),
});
