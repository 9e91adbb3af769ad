// The blocks that `run`, `spawn`, `runEach`, `iterate` and `runMain` start.
import { loopOver, memberOf, receiverOf } from "./calls.js";
import { entersCommit } from "./entries.js";
import { type File, remembered, type Variable } from "./file.js";
import { apiCalled } from "./imports.js";
import { type Use, usesOf } from "./stack-block.js";
import { BLOCKS, drivenParameter, stackClass, stackOf } from "./stacks.js";
import { type Call, type Fn, isFunction, type Node } from "./syntax.js";
import { nodesIn } from "./tree.js";
import { functionOf, optionGiven, optionOf } from "./values.js";

export interface Block {
  readonly call: Call;
  readonly body: Fn;
  /** Missing for `runMain`, whose options are those of the shutdown. */
  readonly options: Node | undefined;
  /** The stack that starts it. Missing for the static `run`, and for `runMain`. */
  readonly parent: Node | undefined;
  /** The parameter for the block's own stack, which may be a pattern. */
  readonly parameter: Node | undefined;
  /** That stack, if the parameter is a plain name. */
  readonly stack: Variable | undefined;
  readonly uses: Use[];
}

/** The block that `call` starts, if its body is in this file. */
export const blockOf = remembered((file, call): Block | undefined => {
  if (call.type !== "CallExpression") return undefined;
  const [first, options] = call.arguments.slice(memberOf(call) === "runEach" ? 1 : 0);
  const body = functionOf(file, first);
  if (!body) return undefined;
  const parameter = drivenParameter(call, body);

  const isMain = apiCalled(file, call) === "runMain";
  const receiver = BLOCKS.test(memberOf(call)) ? receiverOf(call) : undefined;
  const parent = receiver && stackOf(file, receiver) ? receiver : undefined;
  if (!isMain && !parent && !(receiver && stackClass(file, receiver))) return undefined;
  const stack = parameter && file.variables.get(parameter);
  return {
    call,
    body,
    parameter,
    stack,
    parent,
    options: isMain ? undefined : options,
    uses: stack ? usesOf(file, stack) : [],
  };
});

/** The first option with which a block can be aborted by itself. */
export function abortOption(file: File, options: Node | undefined): string | undefined {
  return ["timeout", "signal"].find((name) => optionGiven(file, options, name));
}

/** Whether a task is one that its stack waits for, as far as its options show. */
export function isForeground(file: File, spawn: Call): boolean {
  return ["background", "asEntry"].every((name) => optionOf(file, spawn.arguments[1], name) === false);
}

/** The calls that a function makes itself, or through a callback of `map` and the like. */
export function callsIn(file: File, fn: Fn): Call[] {
  return nodesIn(file, fn.body).flatMap((node) => {
    if (node.type === "CallExpression") return [node];
    return isFunction(node) && loopOver(node) ? callsIn(file, node) : [];
  });
}

/** Whether these uses give a stack a transaction or an `onSuccess`. */
export function mayCommit(file: File, uses: Use[]): boolean {
  return uses.some(({ what, call }) => what === "onSuccess" || entersCommit(file, call));
}
