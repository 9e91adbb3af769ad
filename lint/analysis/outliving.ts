// Which resources a block leaves behind, in a field, a collection or a timer, for code that runs after it.
import { givesPromise, mayThrow } from "./effects.js";
import { isOutside, storeOf } from "./escapes.js";
import type { File } from "./file.js";
import { follow } from "./flow.js";
import { apiCalled, fsCalled } from "./imports.js";
import { lifetimeOf } from "./lifetime.js";
import { madeBy } from "./made.js";
import { closedPart } from "./returned.js";
import { BLOCKS, stackOf } from "./stacks.js";
import {
  ancestorsOf,
  bodyAround,
  type Call,
  contains,
  inner,
  isBefore,
  isDiscarded,
  methodCallOn,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  userOf,
  waits,
} from "./syntax.js";
import { functionOf, isAssigned, isSamePlace, readsOf } from "./values.js";
import { checks } from "./words.js";

/** The block that closes `resource`. Nothing for the whole program, which nothing outlives. */
function closingBlock(file: File, resource: Node, at: Node): Node | undefined {
  const scope = lifetimeOf(file, resource, at)?.scope;
  if (!scope || scope.type === "Program" || apiCalled(file, scope) === "runMain") return undefined;
  return scope.type === "CallExpression" ? bodyAround(file, at) : scope;
}

function runsAfter(file: File, start: Node, block: Node, test: (node: Node) => boolean): boolean {
  let found = false;
  follow(file, start, block, (node) => (found ||= test(node)));
  return found;
}

/** Whether the function of `store` also empties the place, or gives it something else. */
function isTakenBack(file: File, store: Node, place: Node): boolean {
  const text = file.code.getText(place);
  return nodesIn(file, bodyAround(file, store), true).some((node) => {
    if (contains(store, node) || node.type !== place.type || file.code.getText(node) !== text) return false;
    const user = node.parent!;
    return (
      (isAssigned(node) && user.type !== "VariableDeclarator") ||
      (user.type === "UnaryExpression" && user.operator === "delete") ||
      /^(delete|clear|pop|shift|splice)$/.test(nameOf(user))
    );
  });
}

/** Whether the rest of `block` runs code that may be using what was stored, as in `context.db = db; await next()`. */
function isLent(file: File, store: Node, place: Node, block: Node): boolean {
  const isResource = (node: Node | undefined): boolean =>
    !!node && (isSamePlace(file, place, node) || !!lifetimeOf(file, node, store));
  return runsAfter(file, store, block, (node) => {
    if (node.type !== "CallExpression")
      return (
        node.type === "YieldExpression" ||
        (node.type === "AwaitExpression" && inner(node.argument).type !== "CallExpression")
      );
    const isOwnWork =
      madeBy(file, node) ||
      fsCalled(file, node) ||
      (isResource(receiverOf(node)) && !BLOCKS.test(nameOf(node)));
    return !isOwnWork && mayThrow(file, node);
  });
}

/** The resource that this stores where code after its block will find it. */
export function storedPart(file: File, store: Node): Node | undefined {
  const { place, value } = storeOf(file, store) ?? {};
  const resource = value && closedPart(file, value, store);
  const block = resource && closingBlock(file, resource, store);
  if (!place || !block || stackOf(file, resource) || isTakenBack(file, store, place)) return undefined;

  const variable = file.variables.get(place);
  const reads = variable ? readsOf(variable).filter((read) => !contains(store, read)) : [];
  // A test keeps a resource to see that it was closed.
  const isAssertion = (node: Node): boolean => node.type === "CallExpression" && checks(nameOf(node));
  if (reads.some((read) => ancestorsOf(read).some(isAssertion))) return undefined;

  const home = variable?.defs[0]!.type === "Variable" && bodyAround(file, variable.identifiers[0]!);
  const isLocal = reads.length > 0 && reads.every((read) => bodyAround(file, read) === home);
  if (!isLocal)
    return isOutside(file, place, block) && !isLent(file, store, place, block) ? resource : undefined;
  // All the uses of a local are in sight. Those of a plain variable are reported where they are.
  const isLate = (read: Node): boolean =>
    userOf(read).type === "ReturnStatement" ||
    (isBefore(block, read) && !/^(length|size)$/.test(nameOf(userOf(read))));
  return store.type === "CallExpression" && reads.some(isLate) ? resource : undefined;
}

/** The resource that the callback of a timer uses, if nothing can clear the timer and it fires after the block. */
export function timedPart(file: File, call: Call): Node | undefined {
  const name = nameOf(call);
  const callback = /^set(Timeout|Interval|Immediate)$/.test(name) && functionOf(file, call.arguments[0]);
  if (!callback || !isDiscarded(methodCallOn(call) ?? call)) return undefined;
  const resource = closedPart(file, callback, call);
  const block = resource && closingBlock(file, resource, call);
  if (!block) return undefined;
  // A block that goes on to wait may be waiting for this timer.
  const mayWait = (node: Node): boolean =>
    waits(node) ||
    node.type === "YieldExpression" ||
    (node.parent!.type === "ReturnStatement" && givesPromise(file, node));
  return name !== "setInterval" && runsAfter(file, call, block, mayWait) ? undefined : resource;
}
