import { blockOf } from "../analysis/blocks.js";
import type { File } from "../analysis/file.js";
import { apiCalled } from "../analysis/imports.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { isStackCall, stackOf } from "../analysis/stacks.js";
import {
  type Call,
  callGiven,
  contains,
  type Fn,
  functionAround,
  isBefore,
  isDiscarded,
  loopOver,
  type Node,
  nodesIn,
  receiverOf,
  rootOf,
  targetOf,
  userOf,
  waits,
} from "../analysis/syntax.js";
import { readsOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The places where a function is called or passed on. One that has none, as a method, stands for itself. */
function mentionsOf(file: File, fn: Fn): Node[] {
  const name = fn.type === "FunctionDeclaration" ? fn.id : targetOf(fn);
  const variable = name && file.variables.get(name);
  const reads = variable ? readsOf(variable) : [];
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

export default defineRule(
  "Disallow a child in place of a block, in code that its parent does not wait for",
  {
    unwaited:
      "`{{parent}}` does not wait for code that holds a child. When it ends, it rolls this back and releases its resources while this function runs on. Write `{{parent}}.run(async (stack) => …)`.",
  },
  (file, report) => ({
    CallExpression(call) {
      if (!isStackCall(file, call, /^child$/)) return;
      const parent = receiverOf(call)!;
      if (!stackOf(file, parent)!.async || !isHeldWhileWaiting(file, call)) return;
      if (isDetached(file, parent, call)) report(call, "unwaited", { parent: file.code.getText(parent) });
    },
  }),
);
