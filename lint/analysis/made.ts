// Which expressions make something that needs an owner.
import type { TSESTree } from "@typescript-eslint/utils";
import type ts from "typescript";
import { callGiven, keyOf, memberOf, receiverOf, rootOf } from "./calls.js";
import { isOutside } from "./escapes.js";
import { type File, remembered } from "./file.js";
import { apiCalled, pathCalled } from "./imports.js";
import { type Guess, makes } from "./provenance.js";
import { ADDS, DRIVERS, isStackCall, MOVES, stackClass, stackOf } from "./stacks.js";
import { awaited, type Call, type Fn, isNullish, type Node, userOf } from "./syntax.js";
import { functionAround, nodesIn } from "./tree.js";
import { SELF_ENDING, type Shape, shapeAt } from "./types.js";
import { functionOf, optionOf, readsOf, returnedBy, valueOf } from "./values.js";

const DISPOSABLES = /^(patch|tempDir|chdir|env|redirectStdout|redirectStderr|trackLeaks|listening)$/;
const MANAGERS =
  /^(suppress|(asyncT|t)ransaction|conditional|(asyncL|l)azy|(asyncS|s)hared|sharedByKey|fromCallback|serving|flushing|running|atomicFile)$/;

const NODE_OPENS = /^fs\/(promises\/(open|opendir|mkdtempDisposable)|(opendir|mkdtempDisposable)Sync)$/;

export const GENERATOR_FACTORIES = /^(asyncC|c)ontextManager$/;

const MANAGER: Shape = { kind: "manager", async: false, bare: true };

function withMembers(members: Node[]): Shape | undefined {
  const keys = members.map(keyOf);
  if (keys.some((key) => SELF_ENDING.includes(key))) return undefined;
  return keys.some((key) => key.startsWith("@"))
    ? { kind: "disposable", async: !keys.includes("@dispose") }
    : undefined;
}

/** Whether a function adds to a stack from outside it, where it may leave the cleanup of what it makes. */
function addsToSharedStack(file: File, fn: Node, isOwn?: (stack: Node) => boolean): boolean {
  const { body } = fn as Fn;
  return nodesIn(file, body, true).some(
    (node) =>
      isStackCall(file, node, ADDS) &&
      isOutside(file, receiverOf(node)!, body) &&
      !isOwn?.(receiverOf(node)!),
  );
}

/** Whether a constructor may be joining a parent: it passes `this` on, or adds to a stack that is not its own. */
function joinsParent(file: File, constructor: Node): boolean {
  const isPassedOn = (node: Node): boolean =>
    node.type === "ThisExpression" &&
    userOf(node).type !== "MemberExpression" &&
    memberOf(callGiven(node)) !== "bind";
  return (
    nodesIn(file, constructor, true).some(isPassedOn) ||
    addsToSharedStack(file, constructor, (stack) => rootOf(stack).type === "ThisExpression")
  );
}

/** What a function makes if it returns `result`. A local variable counts only if nothing else was given it. */
function madeAndReturned(file: File, result: Node): Shape | undefined {
  const variable = file.variables.get(awaited(result));
  if (!variable) return evident(file, awaited(result)) || undefined;
  const fn = functionAround(result);
  const isPrivate =
    functionAround(variable.identifiers[0]!) === fn &&
    readsOf(variable).every(
      (read) => functionAround(read) === fn && /^(MemberExpression|ReturnStatement)$/.test(userOf(read).type),
    );
  return (isPrivate && evident(file, valueOf(file, result))) || undefined;
}

function constructed(file: File, { callee }: TSESTree.NewExpression): Shape | false | undefined {
  const declared = valueOf(file, callee);
  const stack = stackClass(file, callee);
  if (declared.type !== "ClassDeclaration" && declared.type !== "ClassExpression") return stack;
  const members = declared.body.body;
  const constructor = members.find((member) => keyOf(member) === "constructor");
  if (
    constructor?.type === "MethodDefinition" &&
    constructor.value.body &&
    joinsParent(file, constructor.value)
  )
    return false;
  return stack ?? (declared.superClass ? undefined : withMembers(members));
}

/** The call of `sharedByKey`, if `node` is its `get`, which makes a manager, unlike others of that name. */
export function sharedByKeyOf(file: File, node: Node): Call | undefined {
  const receiver = memberOf(node) === "get" && receiverOf(node);
  if (!receiver) return undefined;
  const value = valueOf(file, receiver);
  const body = file.variables.get(value)?.defs[0]?.node;
  const call = body ? callGiven(body) : value;
  if (call?.type !== "CallExpression" || !call.arguments[0]) return undefined;
  const enters = memberOf(call) === "enterContext" || DRIVERS.test(apiCalled(file, call));
  const context = valueOf(file, call.arguments[0]);
  return enters && apiCalled(file, context) === "sharedByKey" ? (context as Call) : undefined;
}

/** What the file alone shows. `false` if it shows that nothing needs an owner. */
function evident(file: File, node: Node): Shape | false | undefined {
  if (node.type === "ObjectExpression") return withMembers(node.properties);
  if (node.type === "NewExpression") return constructed(file, node);
  if (node.type !== "CallExpression") return undefined;
  const api = apiCalled(file, node);
  if (MANAGERS.test(api)) return MANAGER;
  // A listener may be told to remove itself.
  if (
    api === "listening" &&
    ["once", "signal"].some((name) => optionOf(file, node.arguments[3], name) !== false)
  )
    return false;
  // A timer with no callback has nothing to do at its end.
  if (DISPOSABLES.test(api) || (api === "timer" && node.arguments.length))
    return { kind: "disposable", async: false, bare: true };
  // Without types the closer may give a promise, and `await using` suits either kind.
  if (api === "closing")
    return {
      kind: "disposable",
      async: shapeAt(file, node)?.async ?? !!functionAround(node)?.async,
      bare: true,
    };
  if (api) return false;
  if (sharedByKeyOf(file, node)) return MANAGER;
  if (isStackCall(file, node, MOVES)) return stackOf(file, receiverOf(node)!);
  if (isStackCall(file, node, ADDS)) return false;
  if (GENERATOR_FACTORIES.test(apiCalled(file, valueOf(file, node.callee)))) return MANAGER;
  const path = pathCalled(file, node);
  if (NODE_OPENS.test(path)) return { kind: "disposable", async: !path.endsWith("Sync"), bare: true };
  const fn = functionOf(file, node.callee);
  return fn && madeByFunction(file, fn);
}

const madeByFunction = remembered((file, fn): Shape | undefined => {
  const results = returnedBy(file, fn).filter((result) => !isNullish(result));
  const shapes = results.map((result) => madeAndReturned(file, result));
  return shapes.every(Boolean) && !addsToSharedStack(file, fn) ? shapes[0] : undefined;
});

/** The stack, disposable or manager that an expression makes, or promises. Nothing if it only lends one. */
export function madeBy(file: File, node: Node, guess: Guess = () => false): Shape | undefined {
  const shape = evident(file, node);
  if (shape !== undefined || !file.types) return shape || undefined;
  if (node.type !== "CallExpression" && node.type !== "NewExpression") return undefined;
  if (node.callee.type === "Super") return undefined;
  const typed = shapeAt(file, node);
  return typed && makes(file.types.checker, file.types.nodeOf(node) as ts.CallExpression, guess)
    ? typed
    : undefined;
}
