import { contextsEntered } from "../analysis/entries.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { apiCalled } from "../analysis/imports.js";
import { ADDS, DEFERS, isStackCall } from "../analysis/stacks.js";
import {
  type Call,
  callGiven,
  isTested,
  keyOf,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  userOf,
} from "../analysis/syntax.js";
import { functionOf, isSamePlace, optionGiven, valueOf } from "../analysis/values.js";
import { checks, isLogging } from "../analysis/words.js";
import { defineRule } from "../rule.js";

const EXITS = ["commit", "rollback", "exit", "@dispose", "@asyncDispose"];

/** The code that a call of a stack's method leaves to run at the exit, and the arguments that it keeps for then. */
function cleanupsOf(file: File, call: Call): Node[] {
  const method = nameOf(call);
  const steps = contextsEntered(file, call)
    .concat(method === "use" ? call.arguments : [])
    .flatMap((context) => {
      const isTransaction =
        context.type === "CallExpression" && /^(asyncT|t)ransaction$/.test(apiCalled(file, context));
      const object = isTransaction ? context.arguments[0] : context;
      return EXITS.map((name) => optionGiven(file, object, name));
    });
  const cleanup =
    DEFERS.test(method) || method === "push" ? call.arguments[method === "adopt" ? 1 : 0] : undefined;
  const functions = [cleanup, ...steps].flatMap((each) => functionOf(file, each)?.body ?? []);
  return method === "callback" ? [...functions, ...call.arguments.slice(1)] : functions;
}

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
function reliesOn(signal: Node): boolean {
  const user = userOf(signal);
  if (user.type === "MemberExpression")
    return keyOf(user) === "throwIfAborted" || (keyOf(user) === "aborted" && isTested(user));
  const call = callGiven(signal);
  if (call) return !isLogging(call) && !checks(nameOf(call));
  return user.type === "ArrayExpression" || (user.type === "Property" && user.value === signal);
}

export default defineRule(
  "Disallow a stack's own signal in its cleanups",
  {
    aborted:
      "The signal of `{{stack}}` is always aborted by the time that its cleanups run, even on success. Leave it out, or give the cleanup its own, as `AbortSignal.timeout(ms)`. To know how the block ended, use `onFailure`.",
  },
  (file, report) => ({
    CallExpression(call) {
      if (!isStackCall(file, call, ADDS)) return;
      const stack = receiverOf(call)!;
      for (const node of cleanupsOf(file, call).flatMap((cleanup) => nodesIn(file, cleanup, true))) {
        // Options that were made for the body bring its signal along.
        const option =
          node.type === "Identifier" && isOutside(file, node, call) && optionGiven(file, node, "signal");
        if (reliesOn(node) && isSignalOf(file, option || node, stack))
          report(node, "aborted", { stack: file.code.getText(stack) });
      }
    },
  }),
);
