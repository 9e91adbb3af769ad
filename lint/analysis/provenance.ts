// A type cannot tell a new resource from a borrowed one. The callee's code can, and where that is out of sight, a guess.
import type ts from "typescript";
import {
  bare,
  codeCalled,
  declarationOf,
  descendantsOf,
  has,
  isAccess,
  isFromNode,
  isInside,
  methodName,
  returnsOf,
  startsWith,
} from "./declarations.js";
import { MOVES } from "./stacks.js";
import { shapeOf } from "./types.js";

/** Whether an unseen function of this name makes its result. `isHandle` says that the result can do nothing but close. */
export type Guess = (name: string, isHandle: boolean) => boolean;

const MAX_DEPTH = 4;

function isStack(checker: ts.TypeChecker, node: ts.Node): boolean {
  return shapeOf(checker, checker.getTypeAtLocation(node))?.kind === "stack";
}

/** Whether a function has to do with a stack from outside it, on which it may leave the cleanup of what it returns. */
function usesSharedStack(checker: ts.TypeChecker, fn: ts.Node, ownClass?: ts.Node): boolean {
  const { body } = fn as ts.ArrowFunction;
  return descendantsOf(body, true).some((node) => {
    const declared = "escapedText" in node && isStack(checker, node) && declarationOf(checker, node);
    return (
      !!declared && !("members" in declared) && declared.parent !== ownClass && !isInside(declared, body)
    );
  });
}

/** Whether a function hands `this`, or a variable that it declares, to anyone but its caller. A closure counts for a variable. */
function keeps(body: ts.Node, name: string, declaration?: ts.Node): boolean {
  return descendantsOf(body, true).some((node) => {
    if (node.getWidth() !== name.length || node.getText() !== name || node.parent === declaration)
      return false;
    if (isAccess(node.parent) && node.parent.name === node) return false;
    for (let each = node.parent; each !== body; each = each.parent)
      if ("parameters" in each && declaration) return true;
    let user = node.parent;
    while (bare(user) === node && !startsWith(user, "return")) user = user.parent;
    const binds = has<ts.CallExpression>(user, "arguments") && methodName(user) === "bind";
    return !(isAccess(user) || binds || "argumentExpression" in user || startsWith(user, "return"));
  });
}

/** Whether the caller of a call or a `new` gets a resource that nothing else owns. */
export function makes(checker: ts.TypeChecker, call: ts.CallExpression, guess: Guess, depth = 0): boolean {
  function areNew(results: ts.Node[], fn: ts.Node, level: number): boolean {
    const values = results.filter((result) => !/^(undefined|null)$/.test(result.getText())).map(bare);
    return level < MAX_DEPTH && values.length > 0 && values.every((value) => isNew(value, fn, level + 1));
  }

  function isNew(node: ts.Node, fn: ts.Node, level: number): boolean {
    // An object that only spreads another's dispose method is the same resource.
    if (has<ts.ObjectLiteralExpression>(node, "properties"))
      return node.properties.every(({ name }) => name) || hasDisposer(node);
    if (has<ts.ConditionalExpression>(node, "whenTrue"))
      return areNew([node.whenTrue, node.whenFalse], fn, level);
    if ("arguments" in node) return makes(checker, node as ts.CallExpression, guess, level);
    const local = "escapedText" in node ? declarationOf(checker, node) : undefined;
    if (!local || !has<ts.VariableDeclaration>(local, "initializer") || "dotDotDotToken" in local)
      return false;
    return (
      isInside(local, fn) && !keeps(fn, node.getText(), local) && areNew([local.initializer!], fn, level)
    );
  }

  const declaration = checker.getResolvedSignature(call)?.declaration as ts.SignatureDeclaration | undefined;
  const fn = codeCalled(checker, call);
  const given: readonly ts.Expression[] = call.arguments ?? [];
  const getsStack = given.some((argument) => isStack(checker, argument));
  // A constructor that passes `this` on may be joining a parent.
  if (startsWith(call, "new") && call.getStart() !== call.expression.getStart())
    return fn ? !keeps(fn.body, "this") && !usesSharedStack(checker, fn, fn.parent) : !getsStack;

  const receiver = isAccess(call.expression) ? call.expression.expression : undefined;
  if (receiver && MOVES.test(methodName(call)) && isStack(checker, receiver)) return true;
  if (!declaration || getsStack || (fn && usesSharedStack(checker, fn))) return false;

  const declared = checker.getSignatureFromDeclaration(declaration)?.getReturnType();
  const shape = declared && shapeOf(checker, declared);
  // `T & Disposable` gives a cleanup to what had none.
  if (shape && declared.isIntersection() && declared.types.some((part) => part.isTypeParameter()))
    return !given.some((argument) => shapeOf(checker, checker.getTypeAtLocation(argument)));
  if (fn) return areNew(returnsOf(fn), fn, depth);
  // A result of type `T`, as from `map.get()`, was put there by someone else.
  if (!shape) return receiver?.getText() === "Object" && given.some(hasDisposer);

  const result = checker.getAwaitedType(checker.getTypeAtLocation(call));
  const isResult = (node: ts.Node): boolean =>
    checker.getTypeAtLocation(node).getNonNullableType() === result;
  if ([receiver ?? [], given].flat().some(isResult)) return false;
  // Nobody owns a manager, so even one that is looked up is the caller's to enter.
  if (shape.kind === "manager") return true;
  const isHandle = /^(Async)?Disposable$/.test(result?.getSymbol()?.name ?? "");
  if (isFromNode(declaration)) return !isHandle;
  // A function type takes the name of what it is the type of, unless that is a mere parameter.
  const named = declaration.name || "dotDotDotToken" in declaration.parent ? declaration : declaration.parent;
  return guess((named as ts.NamedDeclaration).name?.getText() ?? "", isHandle);
}

function hasDisposer(node: ts.Node): boolean {
  return (
    has<ts.ObjectLiteralExpression>(node, "properties") &&
    node.properties.some(({ name }) => /\.(dispose|asyncDispose)\]$/.test(name?.getText() ?? ""))
  );
}
