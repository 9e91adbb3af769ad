// Which values are closed by the time that a function has returned.
import type ts from "typescript";
import { callGiven, keyOf, memberOf, receiverOf } from "./calls.js";
import {
  bare,
  callsOnArgument,
  codeCalled,
  declarationOf,
  leadsToCall,
  methodName,
  returnsOf,
} from "./declarations.js";
import { contextsEntered, loneCommandIn } from "./entries.js";
import type { File } from "./file.js";
import { apiCalled } from "./imports.js";
import { madeBy, sharedByKeyOf } from "./made.js";
import { isOnlyFilled, stackBlockOf, usesOf } from "./stack-block.js";
import {
  closingAround,
  closingOf,
  drivenParameter,
  DRIVERS,
  isStackCall,
  MOVES,
  stackDriven,
  stackOf,
} from "./stacks.js";
import { awaited, type Call, isFunction, isUsing, type Node } from "./syntax.js";
import { contains, functionAround, isBefore, isGuarded } from "./tree.js";
import { shapeAt, shapeOf } from "./types.js";
import { callsOn, readsOf, returnedBy, valueOf, writesNamed } from "./values.js";

export interface Lifetime {
  /** A driver waits for the promise that its body returns. `using` does not. */
  readonly waits: boolean;
  /** Whether it ends with `await`. */
  readonly async: boolean;
  /** False for a manager's value, which may be plain data that outlives the block. */
  readonly isResource: boolean;
  /** The block, or the call of a driver, that closes it. */
  readonly scope: Node;
}

/** These are still of use after their end. */
const OUTLIVES = /^(timer|nullContext)$/;
const GIVES_RESOURCE = /^(closing|serving|flushing|atomicFile)$/;
const HOLDS = /^(use|adopt|enterContext|enterIf|enterAll|child)$/;

function outlives(file: File, node: Node | undefined): boolean {
  return !!node && OUTLIVES.test(apiCalled(file, valueOf(file, node)));
}

export function givesResource(file: File, context: Node | undefined, depth = 0): boolean {
  if (!context || depth > 4) return false;
  const value = valueOf(file, context);
  const api = apiCalled(file, value);
  if (OUTLIVES.test(api)) return false;
  if (GIVES_RESOURCE.test(api)) return true;
  const sharing = /^(asyncS|s)hared$/.test(api) ? (value as Call) : sharedByKeyOf(file, value);
  if (sharing)
    return returnedBy(file, sharing.arguments[0]).some((each) => givesResource(file, each, depth + 1));
  const shape = madeBy(file, value) ?? shapeAt(file, value);
  return !!shape && shape.kind !== "manager";
}

/** Whether what this call of a stack's method gives is of no use once the stack has ended. */
export function holdsResource(file: File, call: Call): boolean {
  const [first] = call.arguments;
  const method = memberOf(call);
  if (!HOLDS.test(method) || outlives(file, first)) return false;
  if (method === "adopt") return !!loneCommandIn(file, call);
  if (/^(use|child)$/.test(method) || shapeAt(file, call)) return true;
  const contexts = contextsEntered(file, call);
  return contexts.length > 0 && contexts.every((each) => givesResource(file, each));
}

/** Whether the function that is given this stack returns a resource that it has put there. */
function returnsHeld(checker: ts.TypeChecker, stack: ts.Node): boolean {
  const additions = callsOnArgument(checker, stack);
  const isHeld = (result: ts.Node): boolean => {
    const local = "escapedText" in result && (declarationOf(checker, result) as ts.VariableDeclaration);
    const call = additions.find((each) => each === bare((local && local.initializer) || result));
    if (!call || !HOLDS.test(methodName(call))) return false;
    return (
      shapeOf(checker, checker.getTypeAtLocation(call))?.kind === "disposable" ||
      call.arguments.some((context) => leadsToCall(checker, context, (api) => GIVES_RESOURCE.test(api)))
    );
  };
  const fn = codeCalled(checker, stack.parent as ts.CallExpression);
  const results = fn ? returnsOf(fn).map(bare) : [];
  return results.length > 0 && results.every(isHeld);
}

/** The lifetime of what a helper gives, as in `checkout(stack, pool)`. */
function throughHelper(file: File, call: Node, exit: Node, depth: number): Lifetime | undefined {
  const { types } = file;
  if (!types || call.type !== "CallExpression") return undefined;
  const stack = call.arguments.find(
    (each) =>
      stackOf(file, each) && isOnlyFilled(file, each) && returnsHeld(types.checker, types.nodeOf(each)),
  );
  return stack && lifetimeOf(file, stack, exit, depth + 1);
}

/** The lifetime of what a stack was given, or gave. */
function onStack(file: File, call: Node, exit: Node, depth: number): Lifetime | undefined {
  if (!isStackCall(file, call, HOLDS)) return throughHelper(file, call, exit, depth);
  const stack = lifetimeOf(file, receiverOf(call)!, exit, depth + 1);
  if (!stack || outlives(file, call.arguments[0])) return undefined;
  return { ...stack, isResource: holdsResource(file, call) };
}

/** How `node` is closed when its function returns at `exit`. Nothing if it lives on, or may. */
export function lifetimeOf(file: File, node: Node, exit: Node, depth = 0): Lifetime | undefined {
  const value = awaited(node);
  const variable = file.variables.get(value);
  if (depth > 4) return undefined;
  const wrapper = closingAround(file, value);
  if (wrapper) return lifetimeOf(file, wrapper, exit, depth + 1);
  if (!variable) return onStack(file, value, exit, depth);
  const { node: declared, name } = variable.defs[0]!;
  if (functionAround(name) !== functionAround(exit)) return undefined;
  const [write, rewrite] = writesNamed(file, value);
  if (rewrite) return undefined;
  if (callsOn(variable).some((call) => MOVES.test(memberOf(call)))) return undefined;
  const stack = stackOf(file, name);
  // Whoever is handed a stack may take its entries.
  if (
    stack &&
    usesOf(file, variable).some(
      ({ what, at }) => MOVES.test(what) || (/^(stored|given)$/.test(what) && !(at && contains(exit, at))),
    )
  ) {
    return undefined;
  }

  if (isFunction(declared)) {
    const call = callGiven(declared);
    if (drivenParameter(call, declared) !== name) return undefined;
    const driven = stackDriven(file, declared);
    if (!driven && !(call && DRIVERS.test(apiCalled(file, call)))) return undefined;
    return {
      waits: true,
      async: false,
      isResource: !!driven || givesResource(file, call?.arguments[0]),
      scope: call!,
    };
  }
  if (declared.type !== "VariableDeclarator") return undefined;
  if (declared.id !== name) {
    const isValue = name.parent.parent === declared.id && keyOf(name.parent) === "value";
    if (isValue && declared.init && closingOf(file, declared.init))
      return lifetimeOf(file, declared.init, exit, depth + 1);
    const all = name.parent.type === "ArrayPattern" && declared.init ? awaited(declared.init) : undefined;
    return all && memberOf(all) === "enterAll" ? onStack(file, all, exit, depth) : undefined;
  }
  if (outlives(file, name)) return undefined;
  if (isUsing(declared.parent))
    return {
      waits: false,
      async: declared.parent.kind !== "using",
      isResource: true,
      scope: declared.parent.parent,
    };
  const block = stack && stackBlockOf(file, declared)?.block;
  if (block && contains(block, exit))
    return { waits: false, async: stack.async, isResource: true, scope: block };
  for (const read of readsOf(variable)) {
    const call = callGiven(read);
    const held = call?.arguments[0] === read && !isGuarded(call, exit) && onStack(file, call, exit, depth);
    if (held && isBefore(read, exit) && /^(use|adopt)$/.test(memberOf(call))) return held;
  }
  return write?.writeExpr ? lifetimeOf(file, write.writeExpr, exit, depth + 1) : undefined;
}
