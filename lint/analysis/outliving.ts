// Which resources a block leaves behind, in a field, a collection or a timer, for code that runs after it.
import { codeOf, isDiscarded, memberOf, methodCallOn, receiverOf } from "./calls.js";
import { givesPromise, mayThrow } from "./effects.js";
import { isOutside, storeOf } from "./escapes.js";
import type { File } from "./file.js";
import { firstAfter } from "./flow.js";
import { apiCalled, fsCalled, isInAssertion, pathCalled } from "./imports.js";
import { lifetimeOf } from "./lifetime.js";
import { madeBy } from "./made.js";
import { needOf } from "./returned.js";
import { BLOCKS, stackOf } from "./stacks.js";
import { type Call, inner, isFunction, type Node, userOf, waits } from "./syntax.js";
import { bodyAround, contains, isBefore, nodesIn } from "./tree.js";
import { functionOf, isAssigned, isSamePlace, readsNamed } from "./values.js";

/** The resource in `value`, and the block that closes it. Nothing for the whole program, which nothing outlives. */
function closedIn(file: File, value: Node | undefined, at: Node): { resource?: Node; block?: Node } {
  const { resource, how } = (value && needOf(file, value, at)) ?? {};
  // A path may be kept for a message, and a promise be awaited later in the block.
  const isHeld = how === "closed" || (how === "removed" && isFunction(value!));
  const scope = resource && isHeld && lifetimeOf(file, resource, at)?.scope;
  if (!scope || scope.type === "Program" || apiCalled(file, scope) === "runMain") return {};
  return { resource, block: scope.type === "CallExpression" ? bodyAround(file, at) : scope };
}

/** Whether the function of `store` also empties the place, or gives it something else. */
function isTakenBack(file: File, store: Node, place: Node): boolean {
  const code = codeOf(file, place);
  return nodesIn(file, bodyAround(file, store), true).some((node) => {
    if (contains(store, node) || node.type !== place.type || codeOf(file, node) !== code) return false;
    const user = node.parent!;
    return (
      (isAssigned(node) && user.type !== "VariableDeclarator") ||
      (user.type === "UnaryExpression" && user.operator === "delete") ||
      /^(delete|clear|pop|shift|splice)$/.test(memberOf(user))
    );
  });
}

/** Whether the rest of `block` runs code that may be using what was stored, as in `context.db = db; await next()`. */
function isLent(file: File, store: Node, place: Node, block: Node): boolean {
  const isResource = (node: Node | undefined): boolean =>
    !!node && (isSamePlace(file, place, node) || !!lifetimeOf(file, node, store));
  return !!firstAfter(file, store, block, (node) => {
    if (node.type !== "CallExpression")
      return (
        node.type === "YieldExpression" ||
        (node.type === "AwaitExpression" && inner(node.argument).type !== "CallExpression")
      );
    const isOwnWork =
      madeBy(file, node) ||
      fsCalled(file, node) ||
      (isResource(receiverOf(node)) && !BLOCKS.test(memberOf(node)));
    return !isOwnWork && mayThrow(file, node);
  });
}

/** The resource that this stores where code after its block will find it. */
export function storedPart(file: File, store: Node): Node | undefined {
  const { place, value } = storeOf(file, store) ?? {};
  const { resource, block } = closedIn(file, value, store);
  if (!place || !resource || !block || stackOf(file, resource) || isTakenBack(file, store, place))
    return undefined;

  const variable = file.variables.get(place);
  const reads = readsNamed(file, place).filter((read) => !contains(store, read));
  // A test keeps a resource to see that it was closed.
  if (reads.some((read) => isInAssertion(file, read))) return undefined;

  const home = variable?.defs[0]!.type === "Variable" && bodyAround(file, variable.identifiers[0]!);
  const isLocal = reads.length > 0 && reads.every((read) => bodyAround(file, read) === home);
  if (!isLocal)
    return isOutside(file, place, block) && !isLent(file, store, place, block) ? resource : undefined;
  // All the uses of a local are in sight. A property of a closed resource can still be read.
  const isLate = (read: Node): boolean =>
    userOf(read).type === "ReturnStatement" ||
    (isBefore(block, read) && (!!methodCallOn(read) || userOf(read).type !== "MemberExpression"));
  return reads.some(isLate) ? resource : undefined;
}

/** The resource that the callback of a timer uses, if nothing can clear the timer and it fires after the block. */
export function timedPart(file: File, call: Call): Node | undefined {
  const name = pathCalled(file, call);
  const callback =
    /^(timers)?\/set(Timeout|Interval|Immediate)$/.test(name) && functionOf(file, call.arguments[0]);
  if (!callback || !isDiscarded(methodCallOn(call) ?? call)) return undefined;
  const { resource, block } = closedIn(file, callback, call);
  if (!block) return undefined;
  // A block that goes on to wait may be waiting for this timer.
  const mayWait = (node: Node): boolean =>
    waits(node) ||
    node.type === "YieldExpression" ||
    (node.parent!.type === "ReturnStatement" && givesPromise(file, node));
  return !name.endsWith("Interval") && firstAfter(file, call, block, mayWait) ? undefined : resource;
}
