// How a value that has an owner can still be lost on its way there.
import { mayThrow } from "./effects.js";
import type { File } from "./file.js";
import { follow } from "./flow.js";
import { isTaken } from "./ownership.js";
import { usesOf } from "./stack-block.js";
import { ADDS, CLOSES, MOVES } from "./stacks.js";
import {
  ancestorsOf,
  bodyAround,
  functionAround,
  isBefore,
  isDiscarded,
  isGuarded,
  isInCatch,
  isLoop,
  isTested,
  isUsing,
  keyOf,
  nameOf,
  type Node,
  nodesIn,
  targetOf,
  triesAround,
  userOf,
  waits,
} from "./syntax.js";
import type { Shape } from "./types.js";
import { isAssigned, isField, isSamePlace, mayTouch, membersNamed, readsOf } from "./values.js";

/** Whether the assignment `second` may follow `first`. Two conditions may exclude each other in ways that only the author knows. */
function mayFollow(file: File, first: Node, second: Node): boolean {
  if (first !== second) return !isGuarded(first, second) || !isGuarded(second, first);
  const loop = ancestorsOf(first).find(isLoop)!;
  return (
    !isGuarded(first, loop) &&
    !nodesIn(file, loop).some((each) => each.type === "ContinueStatement" && isBefore(each, first))
  );
}

/** Where a variable or field that is closed elsewhere loses this value: at an assignment, or an early way out. */
export function lossOf(file: File, place: Node, shape: Shape): Node | undefined {
  const start = place.parent!;
  const isDeclared = start.type === "VariableDeclarator";
  const isReplaced = start.type === "AssignmentExpression" && start.operator === "=" && isDiscarded(start);
  const variable = file.variables.get(place);
  if (isDeclared ? isUsing(start.parent) || !variable : !isReplaced || !(variable ?? isField(place)))
    return undefined;
  const reads = variable
    ? readsOf(variable)
    : membersNamed(file, keyOf(place)).filter((each) => isField(each) && !isAssigned(each));
  const takers = reads.filter((read) => isTaken(file, read, shape));
  if (!takers.length || (variable && takers.some((read) => functionAround(read) !== functionAround(start))))
    return undefined;

  // An empty stack has nothing to lose.
  const isFilledBefore = (node: Node): boolean =>
    shape.kind !== "stack" ||
    reads.some((read) => isBefore(start, read) && (isBefore(read, node) || node === start));
  const root = isDeclared ? start.parent.parent : bodyAround(file, start);
  let overwrite: Node | undefined;
  const throws: Node[] = [];
  const exits = follow(file, start, root, (node) => {
    if (node.type === "ThrowStatement" && !triesAround(node, bodyAround(file, start)).length)
      throws.push(node);
    if (!isSamePlace(file, place, node)) return mayTouch(file, node, place);
    const user = userOf(node);
    if (reads.includes(node)) return takers.includes(node) || isTested(node) || isAssigned(node);
    const replaces = user.type === "AssignmentExpression" && user.operator === "=";
    if (replaces && mayFollow(file, start, user) && isFilledBefore(user)) overwrite ??= user;
    return true;
  });
  if (overwrite || !isDeclared) return overwrite;
  const isClosedOnlyOnFailure = !isInCatch(start) && takers.every(isInCatch) && root.type !== "Program";
  const isEarly = (exit: Node): boolean =>
    takers.every((read) => isBefore(exit, read) && !isInCatch(read)) && isFilledBefore(exit);
  return (
    exits.find((exit) => (exit === root ? isClosedOnlyOnFailure : isEarly(exit))) ?? throws.find(isEarly)
  );
}

/** Code that closes things by hand is full of harmless sync calls, so there only these count. */
function isLikelyToThrow(node: Node): boolean {
  if (node.type !== "AwaitExpression") return node.type === "ThrowStatement" || waits(node);
  // What `once` waits for is mostly the resource's own opening.
  return !/^(aborted|allSettled|catch|once)$/.test(nameOf(node.argument));
}

/** What can throw while a stack has entries, if nothing ends that stack but a later `move()` or `close()`. */
export function riskBeforeMove(file: File, place: Node): Node | undefined {
  const variable = file.variables.get(place);
  const declaration = place.parent!.parent!;
  if (!variable || declaration.type !== "VariableDeclaration" || isUsing(declaration)) return undefined;
  const uses = usesOf(file, variable);
  const moves = uses.filter(({ what }) => MOVES.test(what) || CLOSES.test(what));
  const additions = uses.filter(({ what }) => ADDS.test(what));
  const first = additions.find(({ at }) => at)?.at;
  if (!first || !moves.length || moves.some(({ at }) => !at) || moves.length + additions.length < uses.length)
    return undefined;
  const block = declaration.parent;
  let risk: Node | undefined;
  follow(file, userOf(first).type === "AwaitExpression" ? userOf(first) : first, block, (node) => {
    if (risk || moves.some(({ at }) => at === node)) return true;
    // Adding what is already open does not fail.
    const onlyAdds = additions.some(({ call }) => call === node) && !/^enter/.test(nameOf(node));
    const fails = moves.some(({ what }) => CLOSES.test(what)) ? isLikelyToThrow(node) : mayThrow(file, node);
    if (fails && !onlyAdds && !triesAround(node, block).length) risk = node;
    return false;
  });
  return risk;
}

/**
 * What can throw between the making of a resource and `handover`, the first code to take it: a call of a stack's
 * method, or for what `move()` gave, any.
 */
export function riskBefore(file: File, made: Node, handover: Node): Node | undefined {
  const declarator = targetOf(made)?.parent;
  if (declarator?.type !== "VariableDeclarator" || isUsing(declarator.parent)) return undefined;
  const block = declarator.parent.parent;
  const statement = ancestorsOf(handover).find((each) => each.parent === block);
  if (!statement || statement.type === "TryStatement" || isGuarded(handover, declarator)) return undefined;
  let risk: Node | undefined;
  follow(
    file,
    declarator,
    block,
    (node) => {
      if (risk || !isBefore(node, statement)) return true;
      if (isLikelyToThrow(node) && !triesAround(node, block).length) risk = node;
      return false;
    },
    [declarator.id],
  );
  return risk;
}
