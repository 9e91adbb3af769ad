// What kind of node this is, and what is done with its value.
import type { TSESTree } from "@typescript-eslint/utils";

export type Node = TSESTree.Node;
export type Call = TSESTree.CallExpression;
export type Fn =
  TSESTree.FunctionDeclaration | TSESTree.FunctionExpression | TSESTree.ArrowFunctionExpression;

const CAST =
  /^(TSAsExpression|TSSatisfiesExpression|TSNonNullExpression|TSTypeAssertion|TSInstantiationExpression|ChainExpression)$/;

/** Node 14 has no `Array.prototype.at`. */
export function lastOf<T>(list: readonly T[] | undefined): T | undefined {
  return list?.[list.length - 1];
}

/** The expression inside any casts. */
export function inner(node: Node): Node {
  return CAST.test(node.type) ? inner((node as TSESTree.TSAsExpression).expression) : node;
}

/** The expression inside any casts and `await`s. */
export function awaited(node: Node): Node {
  const value = inner(node);
  return value.type === "AwaitExpression" ? awaited(value.argument) : value;
}

/** The expression with the casts around it. */
export function outer(node: Node): Node {
  return node.parent && CAST.test(node.parent.type) ? outer(node.parent) : node;
}

/** The expression with the `await` before it, if it has one. */
export function withAwait(node: Node): Node {
  return userOf(node).type === "AwaitExpression" ? userOf(node) : node;
}

/** What uses the expression. */
export function userOf(node: Node): Node {
  return outer(node).parent!;
}

export function isFunction(node: Node): node is Fn {
  return (
    node.type === "ArrowFunctionExpression" ||
    node.type === "FunctionExpression" ||
    node.type === "FunctionDeclaration"
  );
}

export function isNullish(node: Node): boolean {
  return node.type === "Identifier"
    ? node.name === "undefined"
    : node.type === "Literal" && node.raw === "null";
}

export function isUsing(node: Node | undefined): boolean {
  return node?.type === "VariableDeclaration" && node.kind.endsWith("using");
}

/** The variable or member that gets the value of this expression, awaited or not. */
export function targetOf(node: Node): Node | undefined {
  const user = userOf(node);
  if (user.type === "AwaitExpression") return targetOf(user);
  if (user.type === "VariableDeclarator" && user.init === outer(node)) return user.id;
  return user.type === "AssignmentExpression" && user.right === outer(node) ? user.left : undefined;
}

/** Whether this is an `await`, or a part of a `for await`. */
export function waits(node: Node): boolean {
  return node.type === "AwaitExpression" || (node.parent?.type === "ForOfStatement" && node.parent.await);
}

/** Whether the function around this expression waits for it: with `await`, or by returning it. */
export function isWaitedFor(node: Node): boolean {
  return /^(AwaitExpression|ReturnStatement|ArrowFunctionExpression)$/.test(userOf(node).type);
}

export function isLoop(node: Node): boolean {
  return /^(For|While|DoWhile)/.test(node.type);
}

/** Whether this is part of a condition. */
export function isTested(node: Node): boolean {
  const { parent } = node;
  if (!parent) return false;
  if ("test" in parent && parent.test === node) return true;
  if (parent.type === "SwitchStatement") return parent.discriminant === node;
  if (parent.type === "LogicalExpression" && parent.left === node) return true;
  return parent.type.endsWith("Expression") && !isFunction(parent) && isTested(parent);
}
