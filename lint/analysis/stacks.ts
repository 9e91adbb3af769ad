// Which expressions are stacks.
import { callGiven, keyOf, memberOf, receiverOf } from "./calls.js";
import type { File } from "./file.js";
import { apiCalled, apiOf } from "./imports.js";
import { type Call, type Fn, isFunction, type Node } from "./syntax.js";
import { type Shape, shapeAt } from "./types.js";
import { classAround, returnedBy, valueOf, valuesOf } from "./values.js";

export const ENTERS = /^(enterContext|enterIf|enterAll)$/;
export const ADDS =
  /^(enterContext|enterIf|enterAll|use|adopt|defer|callback|push|onSuccess|onFailure|child|run|spawn|runEach|iterate)$/;
export const BLOCKS = /^(run|spawn|runEach|iterate)$/;
/** These take a cleanup, and drop what it returns. */
export const DEFERS = /^(defer|callback|adopt|onSuccess|onFailure)$/;
export const MOVES = /^(move|popAll)$/;
export const CLOSES = /^(close|dispose|disposeAsync|@dispose|@asyncDispose|exit)$/;
export const DRIVERS = /^with(Async)?Context$/;

const MAX_DEPTH = 8;

/** The shape of a stack class's instances, for a subclass too. */
export function stackClass(file: File, node: Node, depth = 0): Shape | undefined {
  const value = valueOf(file, node);
  if (value.type === "ClassDeclaration" || value.type === "ClassExpression") {
    return value.superClass && depth < MAX_DEPTH ? stackClass(file, value.superClass, depth + 1) : undefined;
  }
  const name = apiOf(file, value);
  return /^(Async)?(Resource|Disposable)Stack$/.test(name)
    ? { kind: "stack", async: name.startsWith("Async") }
    : undefined;
}

/** The shape of the stack that a call makes for its body, and ends with it. */
export function stackDriven(file: File, body: Fn, depth = 0): Shape | undefined {
  const call = callGiven(body);
  if (!call) return undefined;
  const receiver = receiverOf(call);
  if (receiver && BLOCKS.test(memberOf(call))) {
    return stackClass(file, receiver) ?? stackOf(file, receiver, depth);
  }
  const api = apiCalled(file, call);
  if (api === "runMain") return { kind: "stack", async: true };
  return DRIVERS.test(api) && call.arguments[0] !== body
    ? stackOf(file, call.arguments[0]!, depth + 1)
    : undefined;
}

/** The parameter in which the body that `call` runs gets its stack or its context's value. */
export function drivenParameter(call: Call | undefined, body: Fn): Node | undefined {
  return body.params[call && memberOf(call) === "runEach" ? 1 : 0];
}

function annotated(file: File, node: Node): Shape | undefined {
  if (node.type === "AssignmentPattern") return annotated(file, node.left);
  if (node.type === "TSTypeReference") return stackClass(file, node.typeName);
  if (node.type === "TSUnionType") return node.types.map((each) => annotated(file, each)).find(Boolean);
  return "typeAnnotation" in node && node.typeAnnotation ? annotated(file, node.typeAnnotation) : undefined;
}

function evident(file: File, value: Node, depth: number): Shape | undefined {
  if (value.type === "NewExpression") return stackClass(file, value.callee);
  if (value.type === "ThisExpression" || value.type === "Super") {
    const body = classAround(value);
    return body && stackClass(file, body.parent);
  }
  if (value.type === "CallExpression") {
    const receiver = receiverOf(value);
    const name = memberOf(value);
    const [first] = value.arguments;
    if (receiver && /^(child|move|popAll)$/.test(name)) return stackOf(file, receiver, depth + 1);
    if (receiver && first && /^(use|enterContext)$/.test(name)) {
      return stackOf(file, receiver, depth + 1) && stackOf(file, first, depth + 1);
    }
    const [result] = returnedBy(file, value.callee);
    return result && stackOf(file, result, depth + 1);
  }
  const definition = file.variables.get(value)?.defs[0];
  if (!definition) return annotated(file, value);
  const { node, name } = definition;
  return (
    annotated(file, name) ??
    (isFunction(node) && drivenParameter(callGiven(node), node) === name
      ? stackDriven(file, node, depth + 1)
      : undefined)
  );
}

export function stackOf(file: File, node: Node, depth = 0): Shape | undefined {
  if (depth > MAX_DEPTH) return undefined;
  for (const value of valuesOf(file, node)) {
    const shape = evident(file, value, depth);
    if (shape) return shape;
  }
  const shape = depth ? undefined : shapeAt(file, node);
  return shape?.kind === "stack" ? shape : undefined;
}

/** Branded, so that a call which fails the test below is still a call to the compiler. */
type StackCall = Call & { readonly onStack: true };

/** Whether `node` calls one of these methods on a stack. */
export function isStackCall(file: File, node: Node, methods: RegExp): node is StackCall {
  const receiver = receiverOf(node);
  return !!receiver && methods.test(memberOf(node)) && !!stackOf(file, receiver);
}

/** The argument in which `defer` and its like take their cleanup. */
export function cleanupGiven(call: Call): Node | undefined {
  return call.arguments[memberOf(call) === "adopt" ? 1 : 0];
}

/** Whether this function is written as the cleanup of a stack, which does nothing with its result. */
export function isCleanup(file: File, fn: Node): boolean {
  const call = callGiven(fn);
  return !!call && cleanupGiven(call) === fn && isStackCall(file, call, DEFERS);
}

/** The call of `closing` whose disposable `node` is, also through `use`. What `enterContext` gives is the resource itself. */
export function closingOf(file: File, node: Node): Call | undefined {
  const value = valueOf(file, node);
  const given = isStackCall(file, value, /^use$/) && value.arguments[0];
  const made = given ? valueOf(file, given) : value;
  return apiCalled(file, made) === "closing" ? (made as Call) : undefined;
}

/** The `c` of `c.value`, if that is the resource of a `closing`. */
export function closingAround(file: File, node: Node): Node | undefined {
  const isValue = node.type === "MemberExpression" && keyOf(node) === "value";
  return isValue && closingOf(file, node.object) ? node.object : undefined;
}

/** The expression that made a value, also through the `use` or `enterContext` that passed it on. */
export function originOf(file: File, node: Node): Node {
  const value = valueOf(file, node);
  const given = isStackCall(file, value, /^(use|enterContext)$/) && value.arguments[0];
  return given ? valueOf(file, given) : value;
}
