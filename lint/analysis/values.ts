// Where a value comes from, as far as this file shows.
import type { TSESTree } from "@typescript-eslint/utils";
import { keyOf, methodCallOn, receiverOf } from "./calls.js";
import { type File, remembered, type Variable } from "./file.js";
import {
  awaited,
  type Call,
  type Fn,
  inner,
  isFunction,
  isNullish,
  lastOf,
  type Node,
  userOf,
} from "./syntax.js";
import { ancestorsOf, contains, nodesIn, resultsOf } from "./tree.js";

/** The places where a variable's value is read. */
export function readsOf(variable: Variable): Node[] {
  return variable.references
    .filter((reference) => reference.isRead() && reference.identifier.parent.type !== "TSTypeQuery")
    .map(({ identifier }) => identifier);
}

/** `readsOf` the variable that `name` names, if it is one. */
export function readsNamed(file: File, name: Node | undefined): Node[] {
  const variable = name && file.variables.get(name);
  return variable ? readsOf(variable) : [];
}

/** Where a variable or a field of `this` is read. Nothing for another place, which any code may read. */
export function readsOfPlace(file: File, place: Node): Node[] | undefined {
  if (!isField(place)) return file.variables.has(place) ? readsNamed(file, place) : undefined;
  return membersNamed(file, keyOf(place)).filter((each) => isField(each) && !isAssigned(each));
}

/** The references that give a value to the variable that `name` names, if it is one. */
export function writesNamed(file: File, name: Node): Variable["references"] {
  return file.variables.get(name)?.references.filter((each) => each.isWrite()) ?? [];
}

/** The calls of a variable's methods. */
export function callsOn(variable: Variable | undefined): Call[] {
  return variable ? readsOf(variable).flatMap((read) => methodCallOn(read) ?? []) : [];
}

export function isField(node: Node): node is TSESTree.MemberExpression {
  return node.type === "MemberExpression" && inner(node.object).type === "ThisExpression" && !!keyOf(node);
}

/** The class whose `this` is in force at `node`. */
export function classAround(node: Node): TSESTree.ClassBody | undefined {
  const hasOwnThis = (each: Node): boolean =>
    /^Function/.test(each.type) && each.parent!.parent?.type !== "ClassBody";
  const holder = ancestorsOf(node).find((each) => each.type === "ClassBody" || hasOwnThis(each));
  return holder?.type === "ClassBody" ? holder : undefined;
}

function byName(nodes: Node[]): Map<string, Node[]> {
  const index = new Map<string, Node[]>();
  for (const node of nodes) {
    const parameter = node.type === "TSParameterProperty" ? node.parameter : undefined;
    const id = parameter?.type === "AssignmentPattern" ? parameter.left : parameter;
    const key = id?.type === "Identifier" ? id.name : keyOf(node);
    if (key && !index.get(key)?.push(node)) index.set(key, [node]);
  }
  return index;
}

const membersIn = remembered((file, root) => byName(nodesIn(file, root, true)));

/** Every member access, member and property in the file that has this name. */
export function membersNamed(file: File, name: string): Node[] {
  return membersIn(file, file.code.ast)!.get(name) ?? [];
}

function assignedTo(target: Node): Node | undefined {
  const user = userOf(target);
  if (user.type === "VariableDeclarator" && user.id === target) return user.init ?? undefined;
  return user.type === "AssignmentExpression" && user.left === target ? user.right : undefined;
}

function assignedByMember(member: Node): Node | undefined {
  if (member.type === "TSParameterProperty") return member.parameter;
  if (member.type === "MethodDefinition") return member.kind === "method" ? member.value : undefined;
  if (member.type === "PropertyDefinition") return member.value ?? member;
  return isField(member) ? assignedTo(member) : undefined;
}

/** What a class gives each of its members, by name. */
const fieldsOf = remembered((file, body) => {
  const members = nodesIn(file, body, true).filter(
    (each) => assignedByMember(each) && classAround(each) === body,
  );
  return new Map(
    [...byName(members)].map(([name, named]) => [name, named.map((each) => assignedByMember(each)!)]),
  );
});

/** What a variable or a field is given. A parameter, an import or a destructured name stands for itself. */
function assignmentsOf(file: File, node: Node): Node[] {
  if (isField(node)) {
    const body = classAround(node);
    return (body && fieldsOf(file, body)!.get(keyOf(node))) ?? [];
  }
  const variable = file.variables.get(node);
  const definition = lastOf(variable?.defs);
  if (!variable || !definition) return [];
  if (definition.type === "FunctionName" || definition.type === "ClassName") return [definition.node];
  if (definition.type !== "Variable") return [];
  return variable.references.flatMap((each) => (each.isWrite() && assignedTo(each.identifier)) || []);
}

/** The expressions that `node` may stand for, through variables, fields, conditions and `await`. */
export function valuesOf(file: File, node: Node, seen = new Set<Node>()): Node[] {
  const value = awaited(node);
  if (seen.has(value) || isNullish(value)) return [];
  seen.add(value);
  let sources: Node[];
  if (value.type === "ConditionalExpression") sources = [value.consequent, value.alternate];
  else if (value.type !== "LogicalExpression") sources = assignmentsOf(file, value);
  else sources = value.operator === "&&" ? [value.right] : [value.left, value.right];
  return sources.length ? sources.flatMap((source) => valuesOf(file, source, seen)) : [value];
}

/** The one expression that `node` stands for, or else `node`. */
export function valueOf(file: File, node: Node): Node {
  const [only, other] = valuesOf(file, node);
  return only && !other ? only : inner(node);
}

export function functionOf(file: File, node: Node | undefined): Fn | undefined {
  const value = node && valueOf(file, node);
  return value && isFunction(value) ? value : undefined;
}

/** What a function of this file may return. */
export function returnedBy(file: File, node: Node | undefined): Node[] {
  const fn = functionOf(file, node);
  return fn && !fn.generator ? resultsOf(file, fn) : [];
}

/** What an options argument is seen to give for `name`. */
export function optionGiven(file: File, options: Node | undefined, name: string): Node | undefined {
  const object = options && valueOf(file, options);
  const property =
    object?.type === "ObjectExpression" && object.properties.find((each) => keyOf(each) === name);
  return property && property.type === "Property" && !isNullish(property.value) ? property.value : undefined;
}

/** Whether an options argument turns `name` on. `undefined` if the file does not show. */
export function optionOf(file: File, options: Node | undefined, name: string): boolean | undefined {
  if (!options) return false;
  const object = valueOf(file, options);
  if (object.type !== "ObjectExpression") return undefined;
  const last = lastOf(object.properties.filter((each) => [name, ""].includes(keyOf(each))));
  if (!last) return false;
  const value = last.type === "Property" ? valueOf(file, last.value) : last;
  return value.type === "Literal" ? !!value.value : undefined;
}

/** Whether two expressions name the same variable, or the same field of `this`. */
export function isSamePlace(file: File, one: Node, other: Node): boolean {
  const variable = file.variables.get(one);
  if (variable) return file.variables.get(other) === variable;
  return isField(one) && isField(other) && keyOf(one) === keyOf(other);
}

export function isAssigned(place: Node): boolean {
  const user = userOf(place);
  return user.type === "AssignmentExpression"
    ? user.left === place
    : user.type === "VariableDeclarator" && user.id === place;
}

/** Whether a call may read or assign `place` out of sight: it is a field, or another function uses the variable. */
export function mayTouch(file: File, call: Node, place: Node): boolean {
  if (call.type !== "CallExpression") return false;
  const variable = file.variables.get(place);
  if (!variable)
    return [receiverOf(call), ...call.arguments].some((each) =>
      /^(ThisExpression|Super)$/.test(each?.type ?? ""),
    );
  const fn = functionOf(file, call.callee);
  return !!fn && variable.references.some(({ identifier }) => contains(fn, identifier));
}
