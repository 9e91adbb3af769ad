// What running an expression may do.
import { loopOver, memberOf, receiverOf, rootOf } from "./calls.js";
import type { File } from "./file.js";
import { apiCalled, fsCalled, pathCalled } from "./imports.js";
import { isStackCall, originOf, stackOf } from "./stacks.js";
import { inner, isFunction, type Node, userOf, waits } from "./syntax.js";
import { nodesIn } from "./tree.js";
import { isBuiltInCollection, isThenable, knownType } from "./types.js";
import { functionOf, valueOf } from "./values.js";

const SAFE_GLOBALS =
  /^(String|Number|Boolean|Symbol|Math|Date|Object|Array|Map|Set|Error|performance|console)$/;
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
  if (isSafeGlobal(file, root) || /^(nullContext|timer|errorsOf)$/.test(apiCalled(file, node))) return false;
  if (!receiver) return true;
  const [callback] = node.arguments;
  if (callback && loopOver(callback)) return mayThrowIfCalled(file, callback);
  const type = knownType(file, receiver);
  if (type && isBuiltInCollection(type)) return false;
  if (type && /^(add|push)$/.test(memberOf(node))) return true;
  return !SAFE_METHODS.test(memberOf(node)) && !isNewCollection(file, receiver);
}

export function isNewCollection(file: File, node: Node): boolean {
  return /^\/(Weak)?(Map|Set)$/.test(pathCalled(file, valueOf(file, node)));
}

function isSafeGlobal(file: File, node: Node): boolean {
  return node.type === "Identifier" && SAFE_GLOBALS.test(node.name) && !file.variables.has(node);
}

export function mayThrowIfCalled(file: File, fn: Node): boolean {
  if (isFunction(fn)) return nodesIn(file, fn.body).some((node) => mayThrow(file, node));
  return !isSafeGlobal(file, rootOf(fn));
}

/** Whether a call is known to give a promise. */
export function givesPromise(file: File, call: Node): boolean {
  const type = knownType(file, call);
  if (type) return isThenable(type);
  if (/^(\/Promise|\/fetch$|(fs|timers|stream)\/promises\/)/.test(pathCalled(file, call))) return true;
  if (call.type !== "CallExpression") return false;
  const receiver = receiverOf(call);
  if (/^(then|catch|finally)$/.test(memberOf(call))) return true;
  if (isStackCall(file, call, /^(enterContext|enterIf|enterAll|run|spawn|runEach)$/))
    return stackOf(file, receiver!)!.async;
  if (receiver && fsCalled(file, originOf(file, receiver)) === "open")
    return !/Stream$|^readLines$/.test(memberOf(call));
  const fn = functionOf(file, call.callee);
  return fn ? fn.async && !fn.generator : apiCalled(file, call) === "withAsyncContext";
}

/** Whether a call does work outside the program, as a commit does and a counter or a trace does not. */
export function reachesOutside(file: File, call: Node): boolean {
  return waits(userOf(call)) || givesPromise(file, call) || pathCalled(file, call).startsWith("fs/");
}
