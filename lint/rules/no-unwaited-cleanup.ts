import { blockOf } from "../analysis/blocks.js";
import { labelOf, memberOf, receiverOf } from "../analysis/calls.js";
import { givesPromise } from "../analysis/effects.js";
import { entersCommit } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { firstAfter } from "../analysis/flow.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { needOf } from "../analysis/returned.js";
import { mayEmpty, stackBlockOf, type Use } from "../analysis/stack-block.js";
import { ADDS, cleanupGiven, DEFERS, isStackCall, stackClass, stackOf } from "../analysis/stacks.js";
import { type Call, type Node, userOf, waits } from "../analysis/syntax.js";
import { bodyAround, functionAround, isBefore, nodesIn } from "../analysis/tree.js";
import { isThenable, knownType, shapeAt } from "../analysis/types.js";
import { functionOf, returnedBy } from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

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

/** Whether an async function drops the promise of a call that enters or closes something, with no `void` to say so. */
function isLeftRunning(file: File, call: Call): boolean {
  if (userOf(call).type !== "ExpressionStatement" || !functionAround(call)?.async) return false;
  if (isStackCall(file, call, /^(enterContext|enterIf|enterAll|close|disposeAsync|@asyncDispose)$/))
    return stackOf(file, receiverOf(call)!)!.async;
  const owner = memberOf(call) === "run" && receiverOf(call);
  return owner ? !!stackClass(file, owner)?.async : apiCalled(file, call) === "withAsyncContext";
}

/** The resource that an async callback of `forEach` uses, if its block ends without another wait. */
function closedUnder(file: File, call: Call): Node | undefined {
  const callback = memberOf(call) === "forEach" ? functionOf(file, call.arguments[0]) : undefined;
  if (!callback?.async || firstAfter(file, call, bodyAround(file, call), waits)) return undefined;
  return needOf(file, callback, call)?.resource;
}

export default defineRule({
  meta: {
    docs: { description: "Disallow code that does not wait for a cleanup" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      sync: "A sync stack does not wait for this cleanup, and never sees its error. Use an `AsyncResourceStack`, with `await using`.",
      exit: "`process.exit()` ends the process before the cleanups of `{{stack}}` have finished. Set `process.exitCode` and return, or throw.",
      dropped:
        "Nothing waits for `{{name}}()`, so the code after it runs too soon, and its error is lost. Write `await` before it, or `void` if you mean that.",
      forEach:
        "`forEach` does not wait for an async callback, so `{{name}}` is closed while that still uses it. Use `for…of`, or `stack.runEach`.",
    },
  },
  create: (file, report, { strict }) => {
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
        if (!strict) return;
        if (isLeftRunning(file, call)) report(call, "dropped", { name: labelOf(call) });
        const resource = closedUnder(file, call);
        if (resource) report(call, "forEach", { name: labelOf(resource) });
      },
      VariableDeclarator(declarator) {
        const stack = stackBlockOf(file, declarator);
        if (stack && !nodesIn(file, stack.block).some((node) => apiCalled(file, node) === "closeOnExit"))
          checkExits(stack.name, stack.block, stack.uses, isEntry);
      },
    };
  },
});
