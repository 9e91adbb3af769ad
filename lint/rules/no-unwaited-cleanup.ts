import { blockOf } from "../analysis/blocks.js";
import { receiverOf } from "../analysis/calls.js";
import { givesPromise } from "../analysis/effects.js";
import { entersCommit } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { mayEmpty, stackBlockOf, type Use } from "../analysis/stack-block.js";
import { ADDS, cleanupGiven, DEFERS, isStackCall, stackOf } from "../analysis/stacks.js";
import type { Call, Node } from "../analysis/syntax.js";
import { isBefore, nodesIn } from "../analysis/tree.js";
import { isThenable, knownType, shapeAt } from "../analysis/types.js";
import { functionOf, returnedBy } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The cleanup that a call of a stack's method is given, if that is known to give a promise. */
function asyncCleanupOf(file: File, call: Call): Node | undefined {
  const given = cleanupGiven(call);
  const cleanup = functionOf(file, given);
  const result = given && knownType(file, given)?.getCallSignatures()[0]?.getReturnType();
  const isAsync = result
    ? isThenable(result)
    : cleanup?.async || returnedBy(file, cleanup).some((each) => givesPromise(file, each));
  return isAsync ? given : undefined;
}

export default defineRule({
  meta: {
    docs: { description: "Disallow code that does not wait for a cleanup" },
    schema: [],
    messages: {
      sync: "A sync stack does not wait for this cleanup, and never sees its error. Use an `AsyncResourceStack`, with `await using`.",
      exit: "`process.exit()` ends the process before the cleanups of `{{stack}}` have finished. Set `process.exitCode` and return, or throw.",
    },
  },
  create: (file, report) => {
    function checkExits(stack: string, block: Node, uses: Use[], isLost: (use: Use) => boolean): void {
      const exits = nodesIn(file, block).filter((node) => /^\/?process\/exit$/.test(pathCalled(file, node)));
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
        const { body, stack, uses = [] } = blockOf(file, call) ?? {};
        if (body && stack) {
          const isLost = apiCalled(file, call) === "runMain" ? isAsyncEntry : isEntry;
          checkExits(stack.name, body.body, uses, isLost);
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
});
