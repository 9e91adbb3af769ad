// What running an expression may do.
import type { File } from "./file.js";
import { apiCalled, fsCalled } from "./imports.js";
import { isStackCall, stackOf } from "./stacks.js";
import { inner, isFunction, loopOver, nameOf, type Node, nodesIn, receiverOf } from "./syntax.js";
import { isBuiltInCollection, isThenable, knownType } from "./types.js";
import { functionOf, valueOf } from "./values.js";
import { isLogging } from "./words.js";

const SAFE_GLOBALS = /^(String|Number|Boolean|Symbol|Math|Date|Object|Array|Map|Set|Error|performance)$/;
const SAFE_METHODS =
  /^(push|add|has|includes|join|slice|concat|trim|toString|toFixed|to(Upper|Lower)Case|toISOString|resolve)$/;

/** Whether this node by itself may throw. Logging, and built-ins that do not fail in practice, are taken not to. */
export function mayThrow(file: File, node: Node): boolean {
  if (node.type === "ForOfStatement") return node.await;
  if (node.type !== "CallExpression" && node.type !== "NewExpression") {
    return /^(ThrowStatement|AwaitExpression|YieldExpression|TaggedTemplateExpression)$/.test(node.type);
  }
  const receiver = receiverOf(node);
  const root = receiver ?? inner(node.callee);
  if (
    isLogging(node) ||
    isSafeGlobal(file, root) ||
    /^(nullContext|timer|errorsOf)$/.test(apiCalled(file, node))
  )
    return false;
  if (!receiver) return true;
  const [callback] = node.arguments;
  if (callback && loopOver(callback)) return mayThrowIfCalled(file, callback);
  const type = knownType(file, receiver);
  if (type && isBuiltInCollection(type)) return false;
  if (type && /^(add|push)$/.test(nameOf(node))) return true;
  return !SAFE_METHODS.test(nameOf(node)) && !/^(Weak)?(Map|Set)$/.test(nameOf(valueOf(file, receiver)));
}

function isSafeGlobal(file: File, node: Node): boolean {
  return node.type === "Identifier" && SAFE_GLOBALS.test(node.name) && !file.variables.has(node);
}

export function mayThrowIfCalled(file: File, fn: Node): boolean {
  if (isFunction(fn)) return nodesIn(file, fn.body).some((node) => mayThrow(file, node));
  return !isSafeGlobal(file, fn) && !(fn.type === "MemberExpression" && nameOf(fn.object) === "console");
}

/** Whether a call is known to give a promise. */
export function givesPromise(file: File, call: Node): boolean {
  const type = knownType(file, call);
  if (type) return isThenable(type);
  if (call.type !== "CallExpression") return call.type === "NewExpression" && nameOf(call) === "Promise";
  const receiver = receiverOf(call);
  if (receiver && (nameOf(receiver) === "Promise" || /^(then|catch|finally)$/.test(nameOf(call))))
    return true;
  if (isStackCall(file, call, /^(enterContext|enterIf|enterAll|run|spawn|runEach)$/))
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
