// How a value that has an owner can still be lost on its way there.
import { isDiscarded, memberOf } from "./calls.js";
import { mayThrow } from "./effects.js";
import type { File } from "./file.js";
import { firstAfter, follow } from "./flow.js";
import { apiCalled, pathCalled } from "./imports.js";
import { isTaken } from "./ownership.js";
import { usesOf } from "./stack-block.js";
import { ADDS, CLOSES, ENTERS, MOVES } from "./stacks.js";
import { isLoop, isTested, isUsing, type Node, targetOf, userOf, waits, withAwait } from "./syntax.js";
import {
  ancestorsOf,
  bodyAround,
  functionAround,
  isBefore,
  isGuarded,
  isInCatch,
  nodesIn,
  triesAround,
} from "./tree.js";
import type { Shape } from "./types.js";
import { isAssigned, isField, isSamePlace, mayTouch, readsOfPlace } from "./values.js";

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
  const reads = readsOfPlace(file, place)!;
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
function isLikelyToThrow(file: File, node: Node): boolean {
  if (node.type !== "AwaitExpression") return node.type === "ThrowStatement" || waits(node);
  const { argument } = node;
  // What `once` waits for is mostly the resource's own opening.
  const isSafe = /^(\/Promise\/allSettled|events\/once)$/.test(pathCalled(file, argument));
  return !isSafe && memberOf(argument) !== "catch" && apiCalled(file, argument) !== "aborted";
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
  const isMove = (node: Node): boolean => moves.some(({ at }) => at === node);
  const fails = moves.some(({ what }) => CLOSES.test(what)) ? isLikelyToThrow : mayThrow;
  const found = firstAfter(file, withAwait(first), block, (node) => {
    // Adding what is already open does not fail.
    const onlyAdds = additions.some(({ call }) => call === node) && !ENTERS.test(memberOf(node));
    return isMove(node) || (fails(file, node) && !onlyAdds && !triesAround(node, block).length);
  });
  return found && !isMove(found) ? found : undefined;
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
  const isRisk = (node: Node): boolean =>
    isBefore(node, statement) && isLikelyToThrow(file, node) && !triesAround(node, block).length;
  return firstAfter(file, declarator, block, isRisk, [declarator.id]);
}
