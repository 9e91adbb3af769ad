// What ends before the code that it was made for has run.
import type { TSESTree } from "@typescript-eslint/utils";
import { givesPromise } from "./effects.js";
import { managerEntered } from "./entries.js";
import type { File } from "./file.js";
import { apiCalled } from "./imports.js";
import { GENERATOR_FACTORIES } from "./made.js";
import { mayEmpty, type Use } from "./stack-block.js";
import { BLOCKS, DRIVERS, isStackCall } from "./stacks.js";
import {
  ancestorsOf,
  awaited,
  type Call,
  callGiven,
  contains,
  isBefore,
  isFunction,
  isGuarded,
  isLoop,
  isUsing,
  isWaitedFor,
  nameOf,
  type Node,
  nodesIn,
  userOf,
  waits,
} from "./syntax.js";
import { knownType } from "./types.js";
import { readsNamed, readsOf, valueOf } from "./values.js";
import { checks, isHandler, isLogging } from "./words.js";

const CHANGES = /^(patch|env|chdir|redirectStdout|redirectStderr|listening)$/;
const SINGLE_USE = /^(tempDir|timer|serving|flushing|running|atomicFile|fromCallback)$/;

/** Whether a `using` of a temporary change is all that an `if` holds, so that no code sees the change. */
export function isUndoneAtOnce(file: File, { parent, init }: TSESTree.VariableDeclarator): boolean {
  const block = parent.parent;
  const isAlone =
    block.type === "BlockStatement" && block.body.length === 1 && parent.declarations.length === 1;
  return (
    isAlone && block.parent.type === "IfStatement" && !!init && CHANGES.test(apiCalled(file, awaited(init)))
  );
}

/** Whether a module's `using` ends a stack that `closeOnExit` is to keep for the code that runs later. */
export function endsWithModule(file: File, { id, parent }: TSESTree.VariableDeclarator): boolean {
  if (parent.parent.type !== "Program") return false;
  const calls = readsNamed(file, id).flatMap((read) => callGiven(read) ?? []);
  const hook = calls.find((call) => apiCalled(file, call) === "closeOnExit");
  if (!hook) return false;
  const rest = nodesIn(file, file.code.ast).filter((node) => isBefore(hook, node));
  const setsUp = (node: Node): boolean =>
    node.type === "AwaitExpression" && /^(enter|connect|listen|ready|open)/.test(nameOf(node.argument));
  const isExported = (node: Node): boolean =>
    node.type.startsWith("Export") && (node as TSESTree.ExportNamedDeclaration).exportKind !== "type";
  // A script that does its work in line is done when the module is.
  return (
    rest.some(isExported) || rest.filter((node) => waits(node) || nameOf(node).endsWith("Sync")).every(setsUp)
  );
}

function isLogged(node: Node): boolean {
  return ancestorsOf(node).some(isLogging);
}

/** Whether other work may go on here, or sync code may be using a process. */
function takesTime(file: File, node: Node): boolean {
  // A search for a free port wants no more than the address.
  if (waits(node) || node.type === "YieldExpression" || (nameOf(node) === "address" && !isLogged(node)))
    return true;
  if (node.type !== "CallExpression" && node.type !== "NewExpression" && node.type !== "Identifier")
    return false;
  const mayBePromise = givesPromise(file, node) || !knownType(file, node);
  return (isWaitedFor(node) && mayBePromise) || nameOf(node).endsWith("Sync") || checks(nameOf(node));
}

/** The servers and processes that a block enters, and ends without having waited for anything since. */
export function stoppedAtOnce(file: File, block: Node, uses: Use[]): Call[] {
  if (uses.some(mayEmpty)) return [];
  const nodes = nodesIn(file, block);
  if (nodes.some((node) => isStackCall(file, node, BLOCKS) && !waits(userOf(node)))) return [];
  return uses.flatMap(({ call, at }) => {
    const adapter = call === at && managerEntered(file, call, /^(serving|running)$/);
    // A server that is given no address was up before, and the block may be there to drain it.
    if (!adapter || (nameOf(adapter) === "serving" && adapter.arguments.length < 2)) return [];
    return !nodes.some((node) => isBefore(call!, node) && takesTime(file, node)) ? adapter : [];
  });
}

function isEntered(file: File, read: Node): boolean {
  const call = callGiven(read);
  if (!call) return isUsing(userOf(read).parent);
  return /^(use|enterContext)$/.test(nameOf(call)) || DRIVERS.test(apiCalled(file, call));
}

/** Whether the code in this is there to run many times. Any other callback may well be called only once. */
function repeats(node: Node): boolean {
  if (isLoop(node) || isHandler(node) || nameOf(node) === "runEach") return true;
  if (!isFunction(node) || !node.params.length) return false;
  const isPublic = /^(Export|MethodDefinition)/.test(node.parent.type);
  return (
    isPublic && !/^(main|start|init|setUp|open|listen|constructor)/i.test(nameOf(node.id ?? node.parent))
  );
}

/** Whether this enters a context that serves one block, and that another may have used before. */
export function isSpent(file: File, context: Node): boolean {
  const variable = file.variables.get(context);
  const made = valueOf(file, context);
  const isKept = variable
    ? variable.references.filter((each) => each.isWrite()).length === 1
    : made.parent!.type === "PropertyDefinition";
  if (!isKept || made.type !== "CallExpression") return false;
  const api = apiCalled(file, made);
  const isGenerator = GENERATOR_FACTORIES.test(apiCalled(file, valueOf(file, made.callee)));
  if (!isGenerator && !CHANGES.test(api) && !SINGLE_USE.test(api)) return false;
  const around = ancestorsOf(context).filter((each) => !contains(each, made));
  const isEarlier = (read: Node): boolean =>
    isBefore(read, context) && isEntered(file, read) && !isGuarded(read, context);
  return around.some(repeats) || (!!variable && readsOf(variable).some(isEarlier));
}
