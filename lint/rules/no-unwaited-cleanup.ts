import { blockOf } from "../analysis/blocks.js";
import { givesPromise } from "../analysis/effects.js";
import { entersCommit } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { mayEmpty, stackBlockOf, type Use, usesOf } from "../analysis/stack-block.js";
import { ADDS, cleanupGiven, DEFERS, isStackCall, stackOf } from "../analysis/stacks.js";
import { type Call, isBefore, nameOf, type Node, nodesIn, receiverOf } from "../analysis/syntax.js";
import { shapeAt } from "../analysis/types.js";
import { functionOf, returnedBy } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The cleanup that a call of a stack's method is given, if that is known to give a promise. */
function asyncCleanupOf(file: File, call: Call): Node | undefined {
  const given = cleanupGiven(call);
  const cleanup = functionOf(file, given);
  const isAsync = cleanup?.async || returnedBy(file, cleanup).some((result) => givesPromise(file, result));
  return isAsync ? given : undefined;
}

export default defineRule(
  "Disallow code that does not wait for a cleanup",
  {
    sync: "A sync stack does not wait for this cleanup, and never sees its error. Use an `AsyncResourceStack`, with `await using`.",
    exit: "`process.exit()` ends the process before the cleanups of `{{stack}}` have finished. Set `process.exitCode` and return, or throw.",
  },
  (file, report) => {
    function checkExits(stack: string, block: Node, uses: Use[], isLost: (use: Use) => boolean): void {
      const exits = nodesIn(file, block).filter(
        (node) => nameOf(node) === "exit" && /^\/?process\/exit$/.test(pathCalled(file, node)),
      );
      for (const exit of exits) {
        const before = uses.filter(({ at }) => at && isBefore(at, exit));
        const mayBeClosed = before.some(mayEmpty);
        if (!mayBeClosed && before.some(isLost)) report(exit, "exit", { stack });
      }
    }

    /** The end of the process rolls a transaction back as well. */
    const isEntry = ({ what, call }: Use): boolean =>
      ADDS.test(what) && !/^(run|runEach|child)$/.test(what) && !entersCommit(file, call);

    /** `runMain` still runs the sync cleanups. */
    function isAsyncEntry(use: Use): boolean {
      const { what, call } = use;
      if (what === "use") return !!shapeAt(file, call!)?.async;
      return isEntry(use) && (!DEFERS.test(what) || !!asyncCleanupOf(file, call!));
    }

    return {
      CallExpression(call) {
        const { body, stack } = blockOf(file, call) ?? {};
        if (body && stack) {
          const isLost = apiCalled(file, call) === "runMain" ? isAsyncEntry : isEntry;
          checkExits(stack.name, body.body, usesOf(file, stack), isLost);
        }
        const isSync = isStackCall(file, call, DEFERS) && !stackOf(file, receiverOf(call)!)!.async;
        const cleanup = isSync && asyncCleanupOf(file, call);
        if (cleanup) report(cleanup, "sync");
      },
      VariableDeclarator(declarator) {
        const stack = stackBlockOf(file, declarator);
        if (stack && !nodesIn(file, stack.block).some((node) => apiCalled(file, node) === "closeOnExit"))
          checkExits(stack.name, stack.block, stack.uses, isEntry);
      },
    };
  },
);
