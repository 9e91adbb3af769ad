import { memberOf } from "../analysis/calls.js";
import { mayThrow, mayThrowIfCalled } from "../analysis/effects.js";
import { entersSuppress } from "../analysis/entries.js";
import { firstAfter } from "../analysis/flow.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { cleanupGiven, MOVES } from "../analysis/stacks.js";
import { type Node, withAwait } from "../analysis/syntax.js";
import { contains } from "../analysis/tree.js";
import { defineRule } from "../rule.js";

export default defineRule({
  meta: {
    docs: { description: "Disallow `suppress` on a stack that is not shown its block's errors" },
    schema: [],
    messages: {
      blind:
        "`{{stack}}` is never shown the errors of this block, so `suppress` cannot swallow them. Run the block with `ResourceStack.run()`, or with `withContext(suppress(...), body)`.",
    },
  },
  create: (file, report) => ({
    VariableDeclarator(declarator) {
      const { name, block, uses = [] } = stackBlockOf(file, declarator) ?? {};
      // A driver, a later owner or a task can bring the stack an error.
      if (!name || !block || uses.some(({ what }) => /^(stored|spawn|exit)$/.test(what) || MOVES.test(what)))
        return;
      const cleanups = uses.filter(({ what }) =>
        /^(defer|callback|adopt|push|onSuccess|onFailure)$/.test(what),
      );

      for (const { call, at } of uses) {
        if (!call || !at || !contains(block, at)) continue;
        if (!entersSuppress(file, call)) continue;
        const isCleanup = (node: Node): boolean => cleanups.some((use) => use.at === node);
        const isRisk = (node: Node): boolean =>
          mayThrow(file, node) && !isCleanup(node) && memberOf(node) !== "complete";
        // It does see the errors of later cleanups, so one that is added next is taken to be what it is for.
        const first = firstAfter(file, withAwait(at), block, (node) => isCleanup(node) || isRisk(node));
        const next = cleanups.find((use) => use.at && first && contains(use.at, first))?.call;
        const cleanup = next && cleanupGiven(next);
        const isMissed =
          cleanup && mayThrowIfCalled(file, cleanup) ? ({ type }: Node) => type === "ThrowStatement" : isRisk;
        if (firstAfter(file, withAwait(at), block, isMissed)) report(call, "blind", { stack: name });
      }
    },
  }),
});
