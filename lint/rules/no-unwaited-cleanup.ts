import { blockOf } from "../analysis/blocks.js";
import { givesPromise } from "../analysis/effects.js";
import { entersCommit } from "../analysis/entries.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { stackBlockOf, type Use, usesOf } from "../analysis/stack-block.js";
import { ADDS, CLOSES, DEFERS, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import { isBefore, nameOf, type Node, nodesIn, receiverOf, resultsOf } from "../analysis/syntax.js";
import { functionOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

export default defineRule(
  "Disallow code that does not wait for a cleanup",
  {
    sync: "A sync stack does not wait for this cleanup, and never sees its error. Use an `AsyncResourceStack`, with `await using`.",
    exit: "`process.exit()` ends the process before the cleanups of `{{stack}}` have finished. Set `process.exitCode` and return, or throw.",
  },
  (file, report) => {
    function checkExits(stack: string, block: Node, uses: Use[]): void {
      const exits = nodesIn(file, block).filter(
        (node) => nameOf(node) === "exit" && /^\/?process\/exit$/.test(pathCalled(file, node)),
      );
      for (const exit of exits) {
        // The end of the process rolls a transaction back as well.
        const before = uses
          .filter(({ at, call }) => at && isBefore(at, exit) && !entersCommit(file, call))
          .map(({ what }) => what);
        if (
          before.some((what) => ADDS.test(what)) &&
          !before.some((what) => CLOSES.test(what) || MOVES.test(what))
        )
          report(exit, "exit", { stack });
      }
    }

    return {
      CallExpression(call) {
        const { body, stack } = blockOf(file, call) ?? {};
        if (body && stack) {
          // `runMain` still runs the sync cleanups, and `use` is how those are added.
          const isMain = apiCalled(file, call) === "runMain";
          checkExits(
            stack.name,
            body.body,
            usesOf(file, stack).filter(({ what }) => !isMain || what !== "use"),
          );
        }
        if (!isStackCall(file, call, DEFERS) || stackOf(file, receiverOf(call)!)!.async) return;
        const given = call.arguments[nameOf(call) === "adopt" ? 1 : 0];
        const cleanup = functionOf(file, given);
        if (
          cleanup &&
          (cleanup.async || resultsOf(file, cleanup).some((result) => givesPromise(file, result)))
        )
          report(given!, "sync");
      },
      VariableDeclarator(declarator) {
        const stack = stackBlockOf(file, declarator);
        if (stack && !nodesIn(file, stack.block).some((node) => apiCalled(file, node) === "closeOnExit"))
          checkExits(stack.name, stack.block, stack.uses);
      },
    };
  },
);
