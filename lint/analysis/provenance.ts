// A type cannot tell a new resource from a borrowed one. The callee's code can, and failing that its name.
import type ts from "typescript";
import {
  bare,
  declarationOf,
  descendantsOf,
  has,
  isFromNode,
  returnsOf,
  startsWith,
} from "./declarations.js";
import { shapeOf } from "./types.js";
import { acquires, creates, looksUp, opens } from "./words.js";

const MAX_DEPTH = 4;

function isNothing(node: ts.Node): boolean {
  return startsWith(node, "undefined") || startsWith(node, "null");
}

/** Whether a function hands `this`, or a variable that it declares, to anyone but its caller. A closure counts for a variable. */
function keeps(body: ts.Node, name: string, declaration?: ts.Node): boolean {
  return descendantsOf(body, true).some((node) => {
    if (node.getWidth() !== name.length || !startsWith(node, name) || node.parent === declaration)
      return false;
    for (let each = node.parent; each !== body; each = each.parent)
      if ("parameters" in each && declaration) return true;
    let user = node.parent;
    while (bare(user) === node && !startsWith(user, "return")) user = user.parent;
    const isMember =
      has<ts.PropertyAccessExpression>(user, "name") && has<ts.PropertyAccessExpression>(user, "expression");
    const binds = has<ts.CallExpression>(user, "arguments") && user.expression.getText().endsWith(".bind");
    return !(isMember || binds || "argumentExpression" in user || startsWith(user, "return"));
  });
}

function isNew(checker: ts.TypeChecker, expression: ts.Node, fn: ts.Node, depth: number): boolean {
  const node = bare(expression);
  if ("properties" in node) return true;
  if (has<ts.ConditionalExpression>(node, "whenTrue")) {
    return allNew(checker, [node.whenTrue, node.whenFalse], fn, depth);
  }
  if ("arguments" in node) return makes(checker, node as ts.CallExpression, depth + 1);
  const local = "escapedText" in node ? declarationOf(checker, node) : undefined;
  if (!local || !has<ts.VariableDeclaration>(local, "initializer") || "dotDotDotToken" in local) return false;
  const isInside = local.getSourceFile() === fn.getSourceFile() && fn.pos <= local.pos && local.end <= fn.end;
  return isInside && !keeps(fn, node.getText(), local) && isNew(checker, local.initializer!, fn, depth + 1);
}

function allNew(checker: ts.TypeChecker, results: ts.Node[], fn: ts.Node, depth: number): boolean {
  const values = results.filter((result) => !isNothing(result));
  return depth < MAX_DEPTH && values.length > 0 && values.every((value) => isNew(checker, value, fn, depth));
}

/** Whether the caller of a call or a `new` gets a resource that nothing else owns. */
export function makes(checker: ts.TypeChecker, call: ts.CallExpression, depth = 0): boolean {
  const declaration = checker.getResolvedSignature(call)?.declaration as ts.SignatureDeclaration | undefined;
  const callee = bare(call.expression);
  const given = (call.arguments ?? []).map((argument) => checker.getTypeAtLocation(argument));
  const constructs = startsWith(call, "new") && call.getStart() !== call.expression.getStart();
  const hasBody = !!declaration && has<ts.ConstructorDeclaration>(declaration, "body");
  const getsStack = given.some((type) => shapeOf(checker, type)?.kind === "stack");
  // A constructor that passes `this` on may be joining a parent.
  if (constructs) return hasBody ? !keeps(declaration.body!, "this") : !getsStack;
  if (!declaration || declaration.type?.getText() === "this") return false;

  const member = has<ts.PropertyAccessExpression>(callee, "name") ? callee : undefined;
  const name = (member?.name ?? callee).getText();
  const receiver = member && checker.getNonNullableType(checker.getTypeAtLocation(member.expression));
  const parent = receiver && shapeOf(checker, receiver);
  if (parent?.kind === "stack" && /^(move|popAll)$/.test(name)) return true;
  if (getsStack) return false;
  const result = checker.getAwaitedType(checker.getTypeAtLocation(call));
  const isFluent = !!result && result === receiver;
  const results = returnsOf(declaration);
  const givesField = results?.some((each) => "name" in bare(each));
  if (member && acquires(name) && !isFluent && !givesField && !/^(get|current|find)/.test(name)) return true;

  const declared = checker.getSignatureFromDeclaration(declaration)?.getReturnType();
  const declaresResource = !!declared && !!shapeOf(checker, declared);
  // `T & Disposable` gives a cleanup to what had none.
  if (
    declaresResource &&
    declared.isIntersection() &&
    declared.types.some((part) => part.isTypeParameter())
  ) {
    return !given.some((type) => shapeOf(checker, type));
  }
  if (results) return allNew(checker, results, declaration, depth);

  // A result of type `T`, as from `map.get()`, was put there by someone else.
  if (!declaresResource)
    return (
      name === "assign" &&
      call.arguments.some((each) => "properties" in each && /dispose\]/i.test(each.getText()))
    );
  if (isFluent || given.some((type) => type === result)) return /^(dup|clone)/.test(name);
  const isHandle = /^(Async)?Disposable$/.test(result?.getSymbol()?.name ?? "");
  if (isFromNode(declaration)) return !isHandle;
  // Nobody owns a manager, so even one that is looked up is the caller's to enter.
  if (looksUp(name)) return !!member && shapeOf(checker, declared)!.kind === "manager";
  // What a resource makes, as a browser does its pages, commonly ends with it.
  if (isHandle || acquires(name) || opens(name) || (!parent && creates(name))) return true;
  // A library's function commonly makes what it returns. A method or a callback lends as often.
  return (
    !member &&
    (has<ts.FunctionDeclaration>(declaration, "name") || shapeOf(checker, declared)!.kind === "manager")
  );
}
