import { givesPromise } from "../analysis/effects.js";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { madeBy } from "../analysis/made.js";
import { isMeantToThrow, isPlainlyTaken, isTaken } from "../analysis/ownership.js";
import { usesOf } from "../analysis/stack-block.js";
import { ADDS, isCleanup, isStackCall, MOVES } from "../analysis/stacks.js";
import {
  ancestorsOf,
  awaited,
  bodyAround,
  type Call,
  type Fn,
  functionAround,
  isBefore,
  isDiscarded,
  isGuarded,
  isInCatch,
  isTested,
  isUsing,
  keyOf,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  targetOf,
  triesAround,
  userOf,
} from "../analysis/syntax.js";
import { knownType, type Shape } from "../analysis/types.js";
import {
  functionOf,
  isAssigned,
  isField,
  isSamePlace,
  mayTouch,
  membersNamed,
  readsOf,
} from "../analysis/values.js";
import { undoes } from "../analysis/words.js";
import { defineRule, type Fix } from "../rule.js";

/** Whether dropping a moved stack is the point: it is marked `void`, or holds only steps that undo the work. */
function isDismissal(file: File, call: Call): boolean {
  if (userOf(call).type === "UnaryExpression") return true;
  const stack = file.variables.get(receiverOf(call)!);
  const entries = stack ? usesOf(file, stack).filter(({ what }) => ADDS.test(what)) : [];
  return (
    entries.length > 0 &&
    entries.every(
      ({ what, call }) =>
        what === "onFailure" || (/^(defer|callback|adopt)$/.test(what) && undoes(file.code.getText(call))),
    )
  );
}

function declareWithUsing(file: File, made: Node, shape: Shape): Fix | undefined {
  const target = targetOf(made);
  const declaration = target?.parent?.parent;
  if (target?.type !== "Identifier" || declaration?.type !== "VariableDeclaration") return undefined;
  if (declaration.kind !== "const" || declaration.declarations.length > 1) return undefined;
  // A `Dir` is disposable only on recent Nodes.
  if (nameOf(made).startsWith("opendir")) return undefined;
  const fn = functionAround(made);
  const isModule = file.code.ast.sourceType === "module";
  if (declaration.parent.type !== "BlockStatement" && !(declaration.parent.type === "Program" && isModule))
    return undefined;
  if (shape.async && !(fn ? fn.async : isModule)) return undefined;
  if (userOf(made).type !== "AwaitExpression" && givesPromise(file, made)) return undefined;
  return (fixer) =>
    fixer.replaceText(file.code.getFirstToken(declaration)!, shape.async ? "await using" : "using");
}

/** Whether the assignment `second` may follow `first`. Two conditions may exclude each other in ways that only the author knows. */
function mayFollow(file: File, first: Node, second: Node): boolean {
  if (first !== second) return !isGuarded(first, second) || !isGuarded(second, first);
  const loop = ancestorsOf(first).find(({ type }) => /^(For|While|DoWhile)/.test(type))!;
  return (
    !isGuarded(first, loop) &&
    !nodesIn(file, loop).some((each) => each.type === "ContinueStatement" && isBefore(each, first))
  );
}

/** Where a variable or field that is closed elsewhere loses this value: at an assignment, or an early way out. */
function lossOf(file: File, place: Node, shape: Shape): Node | undefined {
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

/** Whether this is a function that is named and not called. Without types, only its name or its code tells. */
function isUncalled(file: File, node: Node): boolean {
  if (node.type !== "MemberExpression" && node.type !== "Identifier") return false;
  const type = knownType(file, node)?.getNonNullableType();
  if (type) return type.getCallSignatures().length > 0;
  return (
    !!functionOf(file, node) ||
    /^(close|@?dispose|@asyncDispose|destroy|release|end|stop|kill|abort)$/.test(keyOf(node))
  );
}

export default defineRule(
  "Require an owner for each resource that is made",
  {
    unowned:
      "Nothing closes this {{kind}}, so its cleanup never runs. Declare it with `{{using}}`, put it on a stack, or return it.",
    dropped:
      "`{{name}}()` moves the cleanups to a new stack, and nothing closes that one, so they never run. Return it, store it, or declare it with `{{using}}`. To cancel them on purpose, write `void` before the call.",
    field:
      "This class never closes `{{name}}`, so its cleanup never runs. Dispose it in the class's own dispose method.",
    overwritten:
      "`{{name}}` is overwritten on line {{line}} while it holds this {{kind}}, which is then never closed. Close it first, or put each one on a stack.",
    skipped:
      "Line {{line}} leaves the block before `{{name}}` is closed or handed on, so its cleanup never runs. Declare it with `{{using}}`, or put it on a stack.",
    thrown:
      "Line {{line}} throws before `{{name}}` is closed or handed on, so its cleanup never runs. Hold it on a stack under `{{using}}`, and hand on `stack.move()`.",
    uncalled: "This cleanup names `{{name}}` but never calls it, so nothing is closed. Write `{{name}}()`.",
    suggestion: "Declare it with `{{using}}`.",
  },
  (file, report) => {
    function check(node: Node): void {
      const shape = isPlainlyTaken(node) ? undefined : madeBy(file, node);
      if (!shape || shape.kind === "manager" || isMeantToThrow(node)) return;
      const data = {
        kind: shape.kind === "stack" ? "stack" : "resource",
        using: shape.async ? "await using" : "using",
      };
      const target = targetOf(node);

      if (isTaken(file, node, shape)) {
        const loss = target && lossOf(file, target, shape);
        if (!loss) return;
        const id =
          loss.type === "AssignmentExpression"
            ? "overwritten"
            : loss.type === "ThrowStatement"
              ? "thrown"
              : "skipped";
        return report(node, id, {
          ...data,
          name: nameOf(target),
          line: String(loss.loc[loss.type === "BlockStatement" ? "end" : "start"].line),
        });
      }
      if (target ? isField(target) : userOf(node).type === "PropertyDefinition") {
        return report(node, "field", { name: keyOf(target ?? userOf(node)) });
      }
      const isMove = isStackCall(file, node, MOVES);
      if (isMove && !target && isDismissal(file, node)) return;
      report(
        node,
        isMove ? "dropped" : "unowned",
        { ...data, name: nameOf(node) },
        declareWithUsing(file, node, shape),
      );
    }
    function checkCleanup(fn: Fn): void {
      if (!isCleanup(file, fn)) return;
      const statements = nodesIn(file, fn.body).flatMap((each) =>
        each.type === "ExpressionStatement" ? each.expression : [],
      );
      for (const node of [fn.body, ...statements].map(awaited)) {
        if (isUncalled(file, node)) report(node, "uncalled", { name: file.code.getText(node) });
      }
    }

    return {
      ArrowFunctionExpression: checkCleanup,
      FunctionExpression: checkCleanup,
      CallExpression: check,
      NewExpression: check,
      ObjectExpression: check,
    };
  },
);
