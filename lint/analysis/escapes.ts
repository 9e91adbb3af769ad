// Where a value is put so that it lasts longer than its block.
import { memberOf, receiverOf, rootOf } from "./calls.js";
import type { File } from "./file.js";
import { pathCalled } from "./imports.js";
import { inner, lastOf, type Node } from "./syntax.js";
import { contains } from "./tree.js";
import { isBuiltInCollection, knownType } from "./types.js";
import { valueOf } from "./values.js";

export interface Store {
  /** The variable, the member or the collection. */
  readonly place: Node;
  readonly value: Node;
}

function isCollection(file: File, node: Node, method: string): boolean {
  const type = knownType(file, node);
  if (type) return isBuiltInCollection(type) && !type.getSymbol()?.name.startsWith("Weak");
  const value = valueOf(file, node);
  return (
    value.type === "ArrayExpression" ||
    /^\/(Map|Set)$/.test(pathCalled(file, value)) ||
    (method === "push" && value.type !== "NewExpression")
  );
}

/** What an assignment, or a call that adds to a collection, puts where. */
export function storeOf(file: File, node: Node): Store | undefined {
  if (node.type === "AssignmentExpression") return { place: inner(node.left), value: node.right };
  if (node.type !== "CallExpression" || !/^(push|unshift|add|set)$/.test(memberOf(node))) return undefined;
  const place = receiverOf(node);
  const value = lastOf(node.arguments);
  return place && value && isCollection(file, place, memberOf(node)) ? { place, value } : undefined;
}

/** Whether a variable, or the object that a member belongs to, comes from outside `block`. */
export function isOutside(file: File, place: Node, block: Node): boolean {
  const root = rootOf(place);
  const declared = file.variables.get(root)?.identifiers[0];
  return declared ? !contains(block, declared) : /^(Identifier|ThisExpression)$/.test(root.type);
}
