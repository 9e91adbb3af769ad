// What lies around a node, and what lies in it.
import type { TSESTree } from "@typescript-eslint/utils";
import type { File } from "./file.js";
import { type Fn, isFunction, type Node, waits } from "./syntax.js";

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

/** Whether `root` has a statement of this type, outside its functions. */
export function hasStatement(file: File, root: Node, type: "ThrowStatement" | "ReturnStatement"): boolean {
  return nodesIn(file, root).some((node) => node.type === type);
}

/** The expressions that a function returns. */
export function resultsOf(file: File, { body }: Fn): Node[] {
  if (body.type !== "BlockStatement") return [body];
  return nodesIn(file, body).flatMap((node) => (node.type === "ReturnStatement" && node.argument) || []);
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
    ({ handler }) => handler && !hasStatement(file, handler, "ThrowStatement"),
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
