// Questions that the syntax tree answers by itself.
import type { TSESTree } from "@typescript-eslint/utils";
import type { File } from "./file.js";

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

export function contains(ancestor: Node, node: Node): boolean {
  return ancestor.range[0] <= node.range[0] && node.range[1] <= ancestor.range[1];
}

export function isBefore(first: Node, second: Node): boolean {
  return first.range[1] <= second.range[0];
}

/** The nodes around `node`, from the inside out. */
export function ancestorsOf(node: Node): Node[] {
  const ancestors: Node[] = [];
  for (let each = node.parent; each; each = each.parent) ancestors.push(each);
  return ancestors;
}

export function functionAround(node: Node): Fn | undefined {
  let each = node.parent;
  while (each && !isFunction(each)) each = each.parent;
  return each ?? undefined;
}

/** The body of the function around `node`, or else the program. */
export function bodyAround(file: File, node: Node): Node {
  return functionAround(node)?.body ?? file.code.ast;
}

/** The `try` statements within `root` whose first block holds `node`, from the inside out. */
export function triesAround(node: Node, root: Node): TSESTree.TryStatement[] {
  return ancestorsOf(node).filter(
    (each): each is TSESTree.TryStatement =>
      each.type === "TryStatement" && contains(root, each) && contains(each.block, node),
  );
}

export function childrenOf(file: File, node: Node): Node[] {
  const fields = node as unknown as Record<string, Node | (Node | null)[] | null | undefined>;
  return (file.code.visitorKeys[node.type] ?? []).flatMap((key) => fields[key]).filter((child) => !!child);
}

/** `root` and all that is inside it. It looks into functions only if `deep`. */
export function nodesIn(file: File, root: Node, deep = false): Node[] {
  const nodes = [root];
  for (const node of nodes) {
    if (deep || !isFunction(node)) for (const child of childrenOf(file, node)) nodes.push(child);
  }
  return nodes;
}

/** The expressions that a function returns. */
export function resultsOf(file: File, { body }: Fn): Node[] {
  if (body.type !== "BlockStatement") return [body];
  return nodesIn(file, body).flatMap((node) => (node.type === "ReturnStatement" && node.argument) || []);
}

/** The name of a member or property: `a`, `#a`, or `@dispose` for `[Symbol.dispose]`. Empty if it is not fixed. */
export function keyOf(node: Node): string {
  const key = node.type === "MemberExpression" ? node.property : "key" in node && node.key;
  if (!key) return "";
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  if (key.type === "Literal") return String(key.value);
  if (!("computed" in node && node.computed)) return nameOf(key);
  return /^(dispose|asyncDispose)$/.test(nameOf(key)) ? `@${nameOf(key)}` : "";
}

/** The last name in `a`, `x.a` or `x.a()`. */
export function nameOf(node: Node): string {
  const value = inner(node);
  if (value.type === "CallExpression" || value.type === "NewExpression") return nameOf(value.callee);
  return value.type === "Identifier" ? value.name : keyOf(value);
}

/** The `x` of `x.method()`. */
export function receiverOf(node: Node): Node | undefined {
  const callee = node.type === "CallExpression" ? inner(node.callee) : undefined;
  return callee?.type === "MemberExpression" ? inner(callee.object) : undefined;
}

/** The call `node.method()`, if that is how `node` is used. */
export function methodCallOn(node: Node): Call | undefined {
  const member = userOf(node);
  if (member.type !== "MemberExpression") return undefined;
  const call = userOf(member);
  return call.type === "CallExpression" && receiverOf(call) === inner(node) ? call : undefined;
}

/** The call that has `node` as an argument. */
export function callGiven(node: Node): Call | undefined {
  const call = userOf(node);
  return call.type === "CallExpression" && call.callee !== outer(node) ? call : undefined;
}

/** The call of an array method, such as `map`, that runs this function before it returns. */
export function loopOver(fn: Node): Call | undefined {
  const call = callGiven(fn);
  const name = call && receiverOf(call) ? nameOf(call) : "";
  return /^(forEach|map|flatMap|filter|reduce|some|every|find)$/.test(name) ? call : undefined;
}

/** Whether nothing gets the value of this expression. */
export function isDiscarded(node: Node): boolean {
  const user = userOf(node);
  if (user.type === "UnaryExpression") return user.operator === "void";
  if (user.type === "ArrowFunctionExpression") return nameOf(loopOver(user) ?? user) === "forEach";
  return user.type === "ExpressionStatement";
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

/** The text of a string literal. Otherwise empty. */
export function textOf(node: Node | undefined): string {
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : "";
}

/** The `a` of `a.b.c`. */
export function rootOf(node: Node): Node {
  const value = inner(node);
  return value.type === "MemberExpression" ? rootOf(value.object) : value;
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

/** Whether `node` runs only under a condition that `other` is not under. */
export function isGuarded(node: Node, other: Node): boolean {
  return ancestorsOf(node).some(
    (each) =>
      /^(IfStatement|SwitchCase|ConditionalExpression|LogicalExpression)$/.test(each.type) &&
      !contains(each, other),
  );
}

/** Whether a `catch` within `root` ends the errors of `node`. */
export function isCaught(file: File, node: Node, root: Node): boolean {
  return triesAround(node, root).some(
    ({ handler }) => handler && !nodesIn(file, handler).some(({ type }) => type === "ThrowStatement"),
  );
}

/** Whether `fn` waits only where a `catch` ends the errors. */
export function catchesAll(file: File, fn: Fn): boolean {
  const work = nodesIn(file, fn.body).filter((node) => waits(node) && !isInCatch(node));
  return work.length > 0 && work.every((node) => isCaught(file, node, fn));
}

export function isInCatch(node: Node): boolean {
  return ancestorsOf(node).some(({ type }) => type === "CatchClause");
}
