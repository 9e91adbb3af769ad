// Which resources a block leaves behind, in a field, a collection or a timer, for code that runs after it.
import type { TSESTree } from "@typescript-eslint/utils";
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
  callGiven,
  contains,
  inner,
  isBefore,
  isDiscarded,
  isTested,
  methodCallOn,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  triesAround,
  userOf,
  waits,
} from "./syntax.js";
import { functionOf, isAssigned, isSamePlace, mayTouch, readsOf } from "./values.js";
import { asks, checks, mayEnd } from "./words.js";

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

/** Whether a call may be there to see that its receiver is closed, as in a test. */
function isProbe(call: Node, body: Node): boolean {
  const user = userOf(call).type === "AwaitExpression" ? userOf(call) : call;
  const checker = callGiven(user);
  const isChecked = !!checker && checks(nameOf(checker));
  const isCaught = !!methodCallOn(call) && /^(then|catch)$/.test(nameOf(methodCallOn(call)!));
  return (
    isChecked ||
    isCaught ||
    asks(nameOf(call)) ||
    isTested(call) ||
    triesAround(call, body).some(({ handler }) => handler)
  );
}

/** The first call on a resource, through the outer variable that this gives it to, after the block that closes it. */
export function callAfter(file: File, assignment: TSESTree.AssignmentExpression): Node | undefined {
  const { left, right } = assignment;
  const declared = file.variables.get(left)?.identifiers[0];
  const lifetime = declared && assignment.operator === "=" ? lifetimeOf(file, right, assignment) : undefined;
  if (!lifetime?.isResource || contains(lifetime.scope, declared!) || stackOf(file, right)) return undefined;
  const { scope, waits } = lifetime;
  if (waits && userOf(scope).type !== "AwaitExpression") return undefined;
  // The body may give the variable something else before it ends.
  if (
    waits &&
    file.variables
      .get(left)!
      .references.some(
        ({ identifier }) => identifier !== left && contains(scope, identifier) && isAssigned(identifier),
      )
  )
    return undefined;
  const body = bodyAround(file, scope);
  let found: Node | undefined;
  follow(file, waits ? scope : assignment, body, (node) => {
    if (!isSamePlace(file, left, node)) return mayTouch(file, node, left);
    const call = methodCallOn(node);
    if (!call || contains(scope, node)) return isAssigned(node) || (!contains(scope, node) && isTested(node));
    // What only reads a closed resource may still work. What has to wait needs it open.
    if (givesPromise(file, call) || userOf(call).type === "AwaitExpression") {
      if (!mayEnd(nameOf(call), false) && !isProbe(call, body)) found ??= call;
    }
    return true;
  });
  return found;
}
