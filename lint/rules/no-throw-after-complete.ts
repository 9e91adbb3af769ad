import { completing } from "../analysis/completing.js";
import { mayThrow } from "../analysis/effects.js";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { CLOSES, isStackCall, MOVES } from "../analysis/stacks.js";
import { type Call, childrenOf, contains, isCaught, type Node, triesAround } from "../analysis/syntax.js";
import { defineRule, type Fix } from "../rule.js";

/** These add cleanups that do the same whatever the outcome. */
const BLIND = /^(use|adopt|defer|callback|complete)$/;

/** Turns `stack.complete(); return value;` into `return stack.complete(value);`. */
function completeLast(file: File, stack: string, complete: Call): Fix | undefined {
  const statement = complete.parent;
  if (statement.type !== "ExpressionStatement" || complete.arguments.length) return undefined;
  const siblings = childrenOf(file, statement.parent);
  const next = siblings[siblings.indexOf(statement) + 1];
  if (next?.type !== "ReturnStatement" || !next.argument || statement.parent.type === "IfStatement")
    return undefined;
  const { argument } = next;
  const text = completing(file, stack, argument);
  const end = (file.code.getCommentsAfter(statement)[0] ?? next).range[0];
  return text
    ? (fixer) => [fixer.removeRange([statement.range[0], end]), fixer.replaceText(argument, text)]
    : undefined;
}

export default defineRule(
  "Disallow code that can throw after `complete()`",
  {
    late: "This can throw after `{{stack}}.complete()`, and the stack would still commit. Call `complete()` last, as in `return {{stack}}.complete(await save())`.",
    always:
      "`finally` also runs when the block has thrown, so the stack commits failed work. Call `{{stack}}.complete()` at the end of the `try` block.",
    suggestion: "Complete with the result.",
  },
  (file, report) => ({
    VariableDeclarator(declarator) {
      const { name, block, uses = [] } = stackBlockOf(file, declarator) ?? {};
      if (!name || !block || uses.every(({ what }) => BLIND.test(what) || CLOSES.test(what))) return;
      const endings = uses.filter(({ what }) => CLOSES.test(what) || MOVES.test(what));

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
        let risk: Node | undefined;
        follow(file, call, block, (node) => {
          if (risk || endings.some((use) => use.at === node)) return true;
          if (
            !mayThrow(file, node) ||
            isCaught(file, node, block) ||
            cleanups.some((cleanup) => contains(cleanup, node))
          )
            return false;
          if (!isStackCall(file, node, /^(complete|defer|callback|onSuccess|onFailure|spawn)$/)) risk = node;
          return !!risk;
        });
        if (risk) report(risk, "late", { stack: name }, completeLast(file, name, call));
      }
    },
  }),
);
