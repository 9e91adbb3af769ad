// Which expressions make something that needs an owner.
import type ts from "typescript";
import type { File } from "./file.js";
import { apiCalled, fsCalled } from "./imports.js";
import { makes } from "./provenance.js";
import { ADDS, disposerAmong, isStackCall, MOVES, stackClass, stackOf } from "./stacks.js";
import {
  awaited,
  contains,
  functionAround,
  isNullish,
  keyOf,
  type Node,
  receiverOf,
  userOf,
} from "./syntax.js";
import { type Shape, shapeAt } from "./types.js";
import { readsOf, returnedBy, valueOf } from "./values.js";

const DISPOSABLES = /^(patch|tempDir|chdir|env|redirectStdout|redirectStderr|trackLeaks|listening)$/;
const MANAGERS =
  /^(suppress|(asyncT|t)ransaction|closing|conditional|(asyncL|l)azy|(asyncS|s)hared|fromCallback|serving|flushing|running|atomicFile)$/;

export const GENERATOR_FACTORIES = /^(asyncC|c)ontextManager$/;

const MANAGER: Shape = { kind: "manager", async: false };

function withMembers(file: File, members: Node[]): Shape | undefined {
  const disposer = disposerAmong(members);
  return (
    disposer && {
      kind: "disposable",
      async: keyOf(disposer) !== "@dispose",
      disposer: file.code.getText(disposer),
    }
  );
}

/** What a function makes if it returns `result`. A local variable counts only if nothing else was given it. */
function madeAndReturned(file: File, result: Node, depth: number): Shape | undefined {
  const variable = file.variables.get(awaited(result));
  if (variable) {
    const isPrivate = readsOf(variable).every((read) =>
      /^(MemberExpression|ReturnStatement)$/.test(userOf(read).type),
    );
    if (!isPrivate || !contains(functionAround(result)!, variable.identifiers[0]!)) return undefined;
  }
  const value = variable ? valueOf(file, result) : awaited(result);
  return value.type === "ObjectExpression"
    ? withMembers(file, value.properties)
    : evident(file, value, depth + 1) || undefined;
}

/** What the file alone shows. `false` if it shows that nothing needs an owner. */
function evident(file: File, node: Node, depth: number): Shape | false | undefined {
  if (node.type === "NewExpression") {
    const stack = stackClass(file, node.callee);
    if (stack || file.types) return stack;
    const declared = valueOf(file, node.callee);
    if (declared.type !== "ClassDeclaration" || declared.superClass) return undefined;
    const isIterator = declared.body.body.some((member) => keyOf(member) === "next");
    const mayJoinParent = /[(,=]\s*this\s*[,);]/.test(file.code.getText(declared));
    return isIterator || mayJoinParent ? undefined : withMembers(file, declared.body.body);
  }
  if (node.type !== "CallExpression" || depth > 3) return undefined;
  const api = apiCalled(file, node);
  if (MANAGERS.test(api)) return MANAGER;
  // A timer with no callback has nothing to do at its end.
  if (DISPOSABLES.test(api) || (api === "timer" && node.arguments.length))
    return { kind: "disposable", async: false };
  if (api) return false;
  if (isStackCall(file, node, MOVES)) return stackOf(file, receiverOf(node)!);
  if (isStackCall(file, node, ADDS)) return false;
  if (GENERATOR_FACTORIES.test(apiCalled(file, valueOf(file, node.callee)))) return MANAGER;
  if (fsCalled(file, node) === "open") return { kind: "disposable", async: true };
  const results = returnedBy(file, node.callee).filter((result) => !isNullish(result));
  const shapes = results.map((result) => madeAndReturned(file, result, depth));
  return shapes.every(Boolean) ? shapes[0] : undefined;
}

function find(file: File, node: Node): Shape | undefined {
  const shape = evident(file, node, 0);
  if (shape !== undefined || !file.types) return shape || undefined;
  if (node.type !== "CallExpression" && node.type !== "NewExpression") return undefined;
  if (node.callee.type === "Super") return undefined;
  const typed = shapeAt(file, node);
  return typed && makes(file.types.checker, file.types.nodeOf(node) as ts.CallExpression) ? typed : undefined;
}

const made = new WeakMap<Node, Shape | undefined>();

/** The stack, disposable or manager that a call or a `new` makes, or promises. Nothing if it only lends one. */
export function madeBy(file: File, node: Node): Shape | undefined {
  if (!made.has(node)) made.set(node, find(file, node));
  return made.get(node);
}
