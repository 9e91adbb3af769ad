// The blocks that `run`, `spawn`, `runEach` and `iterate` start.
import type { File, Variable } from "./file.js";
import { BLOCKS, drivenParameter, stackClass, stackOf } from "./stacks.js";
import {
  type Call,
  type Fn,
  isFunction,
  loopOver,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
} from "./syntax.js";
import { functionOf } from "./values.js";

export interface Block {
  readonly call: Call;
  readonly body: Fn;
  readonly options: Node | undefined;
  /** The stack that starts it. Missing for the static `run`. */
  readonly parent: Node | undefined;
  /** The parameter for the block's own stack, which may be a pattern. */
  readonly parameter: Node | undefined;
  /** That stack, if the parameter is a plain name. */
  readonly stack: Variable | undefined;
}

/** The block that `call` starts, if its body is in this file. */
export function blockOf(file: File, call: Node): Block | undefined {
  const receiver = receiverOf(call);
  if (call.type !== "CallExpression" || !receiver || !BLOCKS.test(nameOf(call))) return undefined;
  const [first, options] = call.arguments.slice(nameOf(call) === "runEach" ? 1 : 0);
  const body = functionOf(file, first);
  const isStatic = !!body && !!stackClass(file, receiver);
  if (!body || !(isStatic || stackOf(file, receiver))) return undefined;
  const parameter = drivenParameter(call, body);
  const stack = parameter && file.variables.get(parameter);
  return { call, body, options, parent: isStatic ? undefined : receiver, parameter, stack };
}

/** The calls that a function makes itself, or through a callback of `map` and the like. */
export function callsIn(file: File, fn: Fn): Call[] {
  return nodesIn(file, fn.body).flatMap((node) => {
    if (node.type === "CallExpression") return [node];
    return isFunction(node) && loopOver(node) ? callsIn(file, node) : [];
  });
}
