// The parts of calls and members.
import type { File } from "./file.js";
import { type Call, inner, type Node, outer, userOf, withAwait } from "./syntax.js";
import { nodesIn } from "./tree.js";

/** The name of a member or property: `a`, `#a`, or `@dispose` for `[Symbol.dispose]`. Empty if it is not fixed. */
export function keyOf(node: Node): string {
  const key = node.type === "MemberExpression" ? node.property : "key" in node && node.key;
  if (!key) return "";
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  if (key.type === "Literal") return String(key.value);
  if (!("computed" in node && node.computed)) return labelOf(key);
  return /^(dispose|asyncDispose)$/.test(memberOf(key)) ? `@${memberOf(key)}` : "";
}

/** The `a` of `x.a` or `x.a()`. Empty for a variable or a plain call, since no rule may go by their names. */
export function memberOf(node: Node | undefined): string {
  const value = node && inner(node);
  if (value?.type === "CallExpression") return memberOf(value.callee);
  return value ? keyOf(value) : "";
}

/** The last name in `a`, `a()`, `x.a` or `x.a()`, for a message. */
export function labelOf(node: Node): string {
  const value = inner(node);
  if (value.type === "CallExpression" || value.type === "NewExpression") return labelOf(value.callee);
  return value.type === "Identifier" ? value.name : keyOf(value);
}

/** The source of a node without its comments and layout, for comparing it with another. */
export function codeOf(file: File, node: Node): string {
  return file.code
    .getTokens(node)
    .map(({ value }) => value)
    .join(" ");
}

/** Whether anything in `root`, or in a function there, has a member or a property of this name. */
export function mentionsKey(file: File, root: Node, key: RegExp): boolean {
  return nodesIn(file, root, true).some((node) => key.test(keyOf(node)));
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

/** The call that works with `node`, as its receiver or as an argument. */
export function callUsing(node: Node): Call | undefined {
  return methodCallOn(node) ?? callGiven(node);
}

/** The call of an array method, such as `map`, that runs this function before it returns. */
export function loopOver(fn: Node): Call | undefined {
  const call = callGiven(fn);
  return /^(forEach|map|flatMap|filter|reduce|some|every|find)$/.test(memberOf(call)) ? call : undefined;
}

/** The `a` of `a.b.c`. */
export function rootOf(node: Node): Node {
  const value = inner(node);
  return value.type === "MemberExpression" ? rootOf(value.object) : value;
}

/** Whether nothing gets the value of this expression. */
export function isDiscarded(node: Node): boolean {
  const user = userOf(node);
  if (user.type === "UnaryExpression") return user.operator === "void";
  if (user.type === "ArrowFunctionExpression") return memberOf(loopOver(user)) === "forEach";
  return user.type === "ExpressionStatement";
}

/** `isDiscarded`, even after an `await`. */
export function isDropped(node: Node): boolean {
  return isDiscarded(withAwait(node));
}
