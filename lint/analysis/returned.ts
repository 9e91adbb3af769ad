// What a function's result still needs of the resources that the function closes.
import { givesPromise } from "./effects.js";
import type { File } from "./file.js";
import { apiCalled } from "./imports.js";
import { type Lifetime, lifetimeOf } from "./lifetime.js";
import { isStackCall } from "./stacks.js";
import {
  awaited,
  callGiven,
  childrenOf,
  contains,
  functionAround,
  inner,
  isBefore,
  isFunction,
  keyOf,
  loopOver,
  methodCallOn,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  resultsOf,
  targetOf,
  userOf,
} from "./syntax.js";
import { isStream, knownType } from "./types.js";
import { functionOf, isField, readsOf, valueOf } from "./values.js";
import { isLogging, mayEnd, releases, streams } from "./words.js";

/** Without types, these methods of an async resource are taken to give promises. */
const ASYNC_METHODS = /^(query|execute|fetch|request|readFile|writeFile|appendFile)$/;

/** Whether a class of this file puts its constructor's argument in a field. */
function keepsArgument(file: File, callee: Node, index: number): boolean {
  const declared = valueOf(file, callee);
  const constructor =
    declared.type === "ClassDeclaration" && declared.body.body.find((each) => keyOf(each) === "constructor");
  const parameter =
    constructor && constructor.type === "MethodDefinition" ? constructor.value.params[index] : undefined;
  const variable = parameter && file.variables.get(parameter);
  if (!variable) return parameter?.type === "TSParameterProperty";
  return readsOf(variable).some((read) => isField(targetOf(read) ?? read));
}

/** The resource that is in a returned value, or that a returned function would use. */
export function closedPart(file: File, node: Node, exit: Node, depth = 0): Node | undefined {
  const value = awaited(node);
  if (lifetimeOf(file, value, exit)?.isResource) return value;
  if (depth > 4) return undefined;
  const among = (parts: Node[]): Node | undefined =>
    parts.map((part) => closedPart(file, part, exit, depth + 1)).find(Boolean);
  if (isFunction(value)) {
    const isUsed = (each: Node): boolean => {
      if (each.type !== "Identifier") return false;
      if (keyOf(userOf(each)) === "path" && isTempDir(file, each)) return true;
      const call = methodCallOn(each) ?? callGiven(each);
      return !!call && !isLogging(call) && (releases(nameOf(call)) || !mayEnd(nameOf(call), false));
    };
    return among(nodesIn(file, value, true).filter(isUsed));
  }
  switch (value.type) {
    case "ObjectExpression":
    case "ArrayExpression":
      return among(childrenOf(file, value));
    case "Property":
      return among([value.value]);
    case "ConditionalExpression":
      return among([value.consequent, value.alternate]);
    case "LogicalExpression":
      return among(value.operator === "&&" ? [value.right] : [value.left, value.right]);
    case "CallExpression":
      return isStackCall(file, value, /^complete$/) ? among(value.arguments) : undefined;
    case "NewExpression":
      return among(value.arguments.filter((_, index) => keepsArgument(file, value.callee, index)));
    case "Identifier": {
      const source = valueOf(file, value);
      return source !== value && functionAround(source) === functionAround(exit)
        ? among([source])
        : undefined;
    }
    default:
      return undefined;
  }
}

/** Whether this goes on reading from what it was made of. */
function isLazy(file: File, value: Node): boolean {
  const type = knownType(file, value);
  if (type && isStream(type)) return true;
  if (value.type === "MemberExpression") return !type && keyOf(value) === "readable";
  if (value.type !== "CallExpression" && value.type !== "NewExpression") return false;
  if (functionOf(file, value.callee)?.generator) return true;
  if (type) return streams(nameOf(value)) && !!(type.getProperty("next") ?? type.getProperty("read"));
  const isPiped = /^pipe(Through)?$/.test(nameOf(value)) || nameOf(receiverOf(value) ?? value) === "Readable";
  return isPiped || streams(nameOf(value));
}

/** The resource that a stream or a cursor in a returned value reads from. */
export function streamedPart(file: File, node: Node, exit: Node, depth = 0): Node | undefined {
  const value = valueOf(file, node);
  if (depth > 6 || functionAround(value) !== functionAround(exit)) return undefined;
  const among = (parts: Node[]): Node | undefined =>
    parts.map((part) => streamedPart(file, part, exit, depth + 1)).find(Boolean);
  if (value.type === "ObjectExpression" || value.type === "ArrayExpression")
    return among(childrenOf(file, value));
  if (value.type === "Property") return among([value.value]);
  const operands: Node[] = "arguments" in value ? value.arguments : [];
  if (/^(Response|complete)$/.test(nameOf(value))) return among(operands);
  // A function that reads a whole stream may have that in its name, and is awaited.
  if (!isLazy(file, value) || (userOf(value).type === "AwaitExpression" && !knownType(file, value)))
    return undefined;
  const source = value.type === "MemberExpression" ? inner(value.object) : receiverOf(value);
  if (source && lifetimeOf(file, source, exit)) return source;
  const parts = [
    source ?? ("callee" in value ? functionOf(file, value.callee) : undefined) ?? [],
    operands,
  ].flat();
  return (
    parts.map((part) => closedPart(file, part, exit) ?? removedPart(file, part, exit)).find(Boolean) ??
    among(parts)
  );
}

function isTempDir(file: File, node: Node): boolean {
  const value = valueOf(file, node);
  const given = isStackCall(file, value, /^(use|enterContext)$/) && value.arguments[0];
  return apiCalled(file, given ? valueOf(file, given) : value) === "tempDir";
}

/** The temporary directory that a returned path leads into, if it is removed by then. */
export function removedPart(file: File, node: Node, exit: Node, depth = 0): Node | undefined {
  const value = valueOf(file, node);
  const within = (part: Node | undefined): Node | undefined =>
    part && depth < 4 ? removedPart(file, part, exit, depth + 1) : undefined;
  switch (value.type) {
    case "MemberExpression":
      return keyOf(value) === "path" && isTempDir(file, value.object) && lifetimeOf(file, value.object, exit)
        ? value.object
        : undefined;
    case "TemplateLiteral":
      return !value.quasis[0]!.value.raw && /^\/\S*$/.test(value.quasis[1]?.value.raw ?? "")
        ? within(value.expressions[0])
        : undefined;
    case "BinaryExpression":
      return value.operator === "+" && /^["'`]\//.test(file.code.getText(value.right))
        ? within(value.left)
        : undefined;
    case "CallExpression":
      return /^(join|resolve|complete)$/.test(nameOf(value)) ? within(value.arguments[0]) : undefined;
    default:
      return undefined;
  }
}

/** The resource that a promise in `result` is still using when the function has returned. */
export function neededPart(file: File, result: Node): Node | undefined {
  function closing(node: Node | undefined): Lifetime | undefined {
    const lifetime = node?.type === "Identifier" ? lifetimeOf(file, node, result) : undefined;
    return lifetime?.waits ? undefined : lifetime;
  }

  function isPending(call: Node): boolean {
    if (call.type !== "CallExpression" && call.type !== "NewExpression") return false;
    const isLikely =
      !knownType(file, call) && ASYNC_METHODS.test(nameOf(call)) && closing(receiverOf(call))?.async;
    return isLikely || givesPromise(file, call);
  }

  /** What a constant stands for, with any `await`. */
  function sourceOf(node: Node): Node | undefined {
    const variable = file.variables.get(node);
    const declared = variable?.defs[0]!.node;
    if (
      declared?.type !== "VariableDeclarator" ||
      declared.parent.kind !== "const" ||
      declared.id.type !== "Identifier"
    )
      return undefined;
    const source =
      declared.init && !contains(declared, node) && isBefore(declared, node)
        ? inner(declared.init)
        : undefined;
    // A promise that is read elsewhere too may have been awaited there.
    return source && (!isPending(source) || readsOf(variable!).length === 1) ? source : undefined;
  }

  const firstIn = (nodes: Node[], find: (node: Node) => Node | undefined): Node | undefined =>
    nodes.map(find).find(Boolean);

  /** What a pending call reaches through this operand. What was awaited, or read from a resource, is done with it. */
  function reached(operand: Node): Node | undefined {
    const value = inner(operand);
    if (closing(value)?.isResource) return value;
    if (isFunction(value)) {
      if (loopOver(value) && !value.async) return firstIn(resultsOf(file, value), pending);
      const isUsed = (each: Node): boolean =>
        userOf(each).type !== "MemberExpression" || !!methodCallOn(each);
      return nodesIn(file, value, true).find((each) => closing(each)?.isResource && isUsed(each));
    }
    switch (value.type) {
      case "Identifier":
        return firstIn([sourceOf(value) ?? []].flat(), reached);
      case "MemberExpression":
        return /^(path|fd|signal)$/.test(keyOf(value)) ? reached(value.object) : undefined;
      case "Property":
        return reached(value.value);
      case "ObjectExpression":
      case "ArrayExpression":
      case "SpreadElement":
      case "TemplateLiteral":
        return firstIn(childrenOf(file, value), reached);
      case "CallExpression":
        return /^(join|resolve|map)$/.test(nameOf(value))
          ? firstIn(value.arguments, reached)
          : pending(value);
      default:
        return pending(value);
    }
  }

  function pending(node: Node): Node | undefined {
    const value = inner(node);
    if (value.type === "Identifier") return firstIn([sourceOf(value) ?? []].flat(), pending);
    if (value.type === "ConditionalExpression") return firstIn([value.consequent, value.alternate], pending);
    if (value.type === "LogicalExpression") return pending(value.right);
    if (value.type === "Property") return pending(value.value);
    if (value.type === "ObjectExpression") return firstIn(value.properties, pending);
    if (value.type !== "CallExpression" && value.type !== "NewExpression") return undefined;
    if (!isPending(value) || releases(nameOf(value))) return undefined;
    let receiver = receiverOf(value);
    while (receiver?.type === "MemberExpression") receiver = inner(receiver.object);
    // A manager's value may be plain data, but not one with an async method.
    if (closing(receiver) && receiver === receiverOf(value)) return receiver;
    return firstIn([receiver ?? value.callee, ...value.arguments], reached);
  }

  return pending(result);
}
