import { callGiven, keyOf, receiverOf } from "../analysis/calls.js";
import { cleanupsOf } from "../analysis/entries.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { isInAssertion, isLogging } from "../analysis/imports.js";
import { ADDS, isStackCall } from "../analysis/stacks.js";
import { isTested, type Node, userOf } from "../analysis/syntax.js";
import { nodesIn } from "../analysis/tree.js";
import { isSamePlace, optionGiven, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

function isSignalOf(file: File, node: Node, stack: Node): boolean {
  if (node.type !== "Identifier" && node.type !== "MemberExpression") return false;
  const value = valueOf(file, node);
  if (value.type === "MemberExpression")
    return keyOf(value) === "signal" && isSamePlace(file, stack, value.object);
  const { node: declared, name } = file.variables.get(value)?.defs[0] ?? {};
  if (declared?.type !== "VariableDeclarator" || !declared.init || name === node) return false;
  return keyOf(name!.parent) === "signal" && isSamePlace(file, stack, declared.init);
}

/** Whether this passes a signal on, or asks if it is aborted. Its `reason` and its listeners are of use in a cleanup. */
function reliesOn(file: File, signal: Node): boolean {
  const user = userOf(signal);
  if (user.type === "MemberExpression")
    return keyOf(user) === "throwIfAborted" || (keyOf(user) === "aborted" && isTested(user));
  const call = callGiven(signal);
  if (call) return !isLogging(file, call) && !isInAssertion(file, call);
  return user.type === "ArrayExpression" || (user.type === "Property" && user.value === signal);
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a stack's own signal in its cleanups" },
    schema: [],
    messages: {
      aborted:
        "The signal of `{{stack}}` is always aborted by the time that its cleanups run, even on success. Leave it out, or give the cleanup its own, as `AbortSignal.timeout(ms)`. To know how the block ended, use `onFailure`.",
    },
  },
  create: (file, report) => ({
    CallExpression(call) {
      if (!isStackCall(file, call, ADDS)) return;
      const stack = receiverOf(call)!;
      for (const node of cleanupsOf(file, call).flatMap((cleanup) => nodesIn(file, cleanup, true))) {
        // Options that were made for the body bring its signal along.
        const option =
          node.type === "Identifier" && isOutside(file, node, call) && optionGiven(file, node, "signal");
        if (reliesOn(file, node) && isSignalOf(file, option || node, stack))
          report(node, "aborted", { stack: file.code.getText(stack) });
      }
    },
  }),
});
