// Which code ends only at an abort or an error.
import { memberOf, rootOf } from "./calls.js";
import type { File } from "./file.js";
import { apiCalled, pathCalled } from "./imports.js";
import { type Fn, isWaitedFor, type Node } from "./syntax.js";
import { ancestorsOf, contains, isGuarded, nodesIn } from "./tree.js";
import { valueOf } from "./values.js";

function repeatsForEver(file: File, node: Node): boolean {
  if (node.type === "ForOfStatement") return pathCalled(file, node.right) === "timers/promises/setInterval";
  if (node.type !== "WhileStatement" && node.type !== "DoWhileStatement" && node.type !== "ForStatement")
    return false;
  const { test } = node;
  if (test?.type === "UnaryExpression") {
    const isUsersOwn = valueOf(file, rootOf(test.argument)).type === "NewExpression";
    return test.operator === "!" && memberOf(test.argument) === "aborted" && !isUsersOwn;
  }
  return !test || (test.type === "Literal" && !!test.value);
}

/** Whether this leaves `loop` for another cause than an abort. */
function leaves(node: Node, loop: Node): boolean {
  const asksIfAborted = (each: Node): boolean =>
    each.type === "IfStatement" && contains(loop, each) && memberOf(each.test) === "aborted";
  return /^(Break|Return)Statement$/.test(node.type) && !ancestorsOf(node).some(asksIfAborted);
}

/** Whether a function always comes to a loop with no way out, or to a wait for an abort. */
export function isEndless(file: File, fn: Fn): boolean {
  return nodesIn(file, fn.body).some((node) => {
    const staysHere = repeatsForEver(file, node)
      ? !nodesIn(file, node).some((each) => leaves(each, node))
      : apiCalled(file, node) === "aborted" && isWaitedFor(node);
    return staysHere && !isGuarded(node, fn);
  });
}
