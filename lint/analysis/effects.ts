// What running an expression may do.
import type { File } from "./file.js";
import { apiCalled, fsCalled } from "./imports.js";
import { isStackCall, stackOf } from "./stacks.js";
import { inner, nameOf, type Node, receiverOf } from "./syntax.js";
import { isThenable, knownType } from "./types.js";
import { functionOf, valueOf } from "./values.js";
import { isLogging } from "./words.js";

const SAFE_GLOBALS = /^(String|Number|Boolean|Symbol|Math|Date|Object|Array|Map|Set|Error|performance)$/;
const SAFE_METHODS =
  /^(push|add|has|includes|join|slice|concat|trim|toString|toFixed|to(Upper|Lower)Case|resolve)$/;

/** Whether this node by itself may throw. Logging, and built-ins that do not fail in practice, are taken not to. */
export function mayThrow(file: File, node: Node): boolean {
  if (node.type !== "CallExpression" && node.type !== "NewExpression") {
    return /^(ThrowStatement|AwaitExpression|YieldExpression|TaggedTemplateExpression)$/.test(node.type);
  }
  const receiver = receiverOf(node);
  const root = receiver ?? inner(node.callee);
  if (root.type === "Identifier" && SAFE_GLOBALS.test(root.name) && !file.variables.has(root)) return false;
  if (receiver && /^(Weak)?(Map|Set)$/.test(nameOf(valueOf(file, receiver)))) return false;
  return !isLogging(node) && !(receiver && SAFE_METHODS.test(nameOf(node)));
}

/** Whether a call is known to give a promise. */
export function givesPromise(file: File, call: Node): boolean {
  const type = knownType(file, call);
  if (type) return isThenable(type);
  if (call.type !== "CallExpression") return nameOf(call) === "Promise";
  const receiver = receiverOf(call);
  if (receiver && (nameOf(receiver) === "Promise" || /^(then|catch|finally)$/.test(nameOf(call))))
    return true;
  if (isStackCall(file, call, /^(enterContext|enterIf|enterAll|run|spawn)$/))
    return stackOf(file, receiver!)!.async;
  if (receiver && fsCalled(file, valueOf(file, receiver)) === "open")
    return !/Stream$|^readLines$/.test(nameOf(call));
  const fn = functionOf(file, call.callee);
  if (fn) return fn.async && !fn.generator;
  return (
    !!fsCalled(file, call) ||
    apiCalled(file, call) === "withAsyncContext" ||
    (!receiver && nameOf(call) === "fetch")
  );
}
