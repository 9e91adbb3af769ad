import { abortOption, blockOf } from "../analysis/blocks.js";
import {
  callGiven,
  isDiscarded,
  loopOver,
  memberOf,
  methodCallOn,
  receiverOf,
  rootOf,
} from "../analysis/calls.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { isHandler } from "../analysis/http.js";
import { apiCalled } from "../analysis/imports.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { isStackCall, stackOf } from "../analysis/stacks.js";
import { type Call, type Fn, type Node, targetOf, userOf, waits } from "../analysis/syntax.js";
import { catchesAll, contains, functionAround, isBefore, nodesIn } from "../analysis/tree.js";
import { functionOf, readsNamed } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The places where a function is called or passed on. One that has none, as a method, stands for itself. */
function mentionsOf(file: File, fn: Fn): Node[] {
  const name = fn.type === "FunctionDeclaration" ? fn.id : targetOf(fn);
  const reads = readsNamed(file, name ?? undefined);
  return reads.length ? reads : [fn];
}

/** Whether `node` may still be running when the code that holds `stack` has ended. */
function isDetached(file: File, stack: Node, node: Node, depth = 0): boolean {
  const fn = functionAround(node);
  if (!fn || depth > 6) return false;
  const declared = file.variables.get(rootOf(stack))?.identifiers[0];
  return mentionsOf(file, fn).some((mention) => {
    const call = userOf(mention);
    const isCalled = call.type === "CallExpression" && !callGiven(mention);
    if (declared && contains(fn, declared)) {
      // A parameter is as good as what the caller passes.
      const passed = isCalled && call.arguments[(fn.params as Node[]).indexOf(declared)];
      return !!passed && isDetached(file, passed, call, depth + 1);
    }
    const block = blockOf(file, call);
    if (block?.parent) return false;
    const runsInCall =
      isCalled ||
      block ||
      loopOver(mention) ||
      (callGiven(mention) && userOf(call).type === "AwaitExpression");
    return !runsInCall || isDiscarded(call) || isDetached(file, stack, call, depth + 1);
  });
}

/** Whether code that waits ends this child: a block with `await` in it, or an async driver. */
function isHeldWhileWaiting(file: File, child: Call): boolean {
  const driver = callGiven(child);
  if (driver) return apiCalled(file, driver) === "withAsyncContext";
  const declarator = userOf(child);
  const block = declarator.type === "VariableDeclarator" && stackBlockOf(file, declarator)?.block;
  return !!block && nodesIn(file, block).some((node) => waits(node) && isBefore(child, node));
}

/** Whether a task stands for one request, or has its error caught. */
function isMeantToFailAlone(file: File, spawn: Call): boolean {
  const chained = methodCallOn(spawn);
  const handler = chained?.arguments[memberOf(chained) === "then" ? 1 : 0];
  if (handler && /^(then|catch)$/.test(memberOf(chained!))) return true;
  const fn = functionAround(spawn);
  const [body, options] = spawn.arguments;
  const task = functionOf(file, body);
  if (task && catchesAll(file, task) && !abortOption(file, options)) return false;
  return !!fn && isHandler(file, fn) && isOutside(file, receiverOf(spawn)!, fn);
}

/** Whether a function that is called for each item or request drives a stack from outside it. */
function drivesSharedStack(file: File, call: Call): boolean {
  const [stack] = apiCalled(file, call) === "withAsyncContext" ? call.arguments : [];
  const fn = functionAround(call);
  if (!stack || !fn || !stackOf(file, stack) || !isOutside(file, stack, fn)) return false;
  return isHandler(file, fn) || mentionsOf(file, fn).some(loopOver);
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a child or a task in place of a block for each request" },
    schema: [],
    messages: {
      unwaited:
        "`{{parent}}` does not wait for code that holds a child. When it ends, it rolls this back and releases its resources while this function runs on. Write `{{parent}}.run(async (stack) => …)`.",
      driven:
        "Calls that overlap share the cleanups of `{{parent}}`, and the first to end runs them all. Write `{{parent}}.run(…)`.",
      task: "A task that fails or is aborted fails `{{parent}}` and all its other blocks, even if its error is caught. Write `{{parent}}.run(…)`.",
    },
  },
  create: (file, report) => ({
    CallExpression(call) {
      if (drivesSharedStack(file, call))
        report(call, "driven", { parent: file.code.getText(call.arguments[0]) });
      if (!isStackCall(file, call, /^(child|spawn)$/)) return;
      const parent = receiverOf(call)!;
      if (memberOf(call) === "spawn") {
        if (isMeantToFailAlone(file, call)) report(call, "task", { parent: file.code.getText(parent) });
        return;
      }
      if (!stackOf(file, parent)!.async || !isHeldWhileWaiting(file, call)) return;
      if (isDetached(file, parent, call)) report(call, "unwaited", { parent: file.code.getText(parent) });
    },
  }),
});
