import { mayThrow, mayThrowIfCalled } from "../analysis/effects.js";
import { managerEntered } from "../analysis/entries.js";
import { follow } from "../analysis/flow.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { cleanupGiven, MOVES } from "../analysis/stacks.js";
import { contains, type Node, userOf } from "../analysis/syntax.js";
import { defineRule } from "../rule.js";

export default defineRule(
  "Disallow `suppress` on a stack that is not shown its block's errors",
  {
    blind:
      "`{{stack}}` is never shown the errors of this block, so `suppress` cannot swallow them. Run the block with `ResourceStack.run()`, or with `withContext(suppress(...), body)`.",
  },
  (file, report) => ({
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
        if (!managerEntered(file, call, /^suppress$/)) continue;
        const risks: Node[] = [];
        follow(file, userOf(at).type === "AwaitExpression" ? userOf(at) : at, block, (node) => {
          const isCleanup = cleanups.some((use) => use.at === node);
          if (
            isCleanup ||
            (mayThrow(file, node) && !uses.some((use) => use.at === node && use.what === "complete"))
          )
            risks.push(node);
          return false;
        });
        // It does see the errors of later cleanups, so one that is added next is taken to be what it is for.
        const next = cleanups.find((use) => use.at && risks[0] && contains(use.at, risks[0]));
        const cleanup = next?.call && cleanupGiven(next.call);
        const guardsCleanup = !!cleanup && mayThrowIfCalled(file, cleanup);
        const isMissed = (risk: Node): boolean =>
          guardsCleanup ? risk.type === "ThrowStatement" : !cleanups.some((use) => use.at === risk);
        if (risks.some(isMissed)) report(call, "blind", { stack: name });
      }
    },
  }),
);
