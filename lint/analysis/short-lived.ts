// What ends before the code that it was made for has run.
import type { TSESTree } from "@typescript-eslint/utils";
import { callGiven, memberOf, methodCallOn } from "./calls.js";
import { givesPromise } from "./effects.js";
import { managerEntered } from "./entries.js";
import type { File } from "./file.js";
import { firstAfter } from "./flow.js";
import { isHandler } from "./http.js";
import { apiCalled, comesFrom, isInAssertion, isLogging, pathCalled } from "./imports.js";
import { holdsResource } from "./lifetime.js";
import { GENERATOR_FACTORIES } from "./made.js";
import { mayEmpty, type Use } from "./stack-block.js";
import { BLOCKS, DRIVERS, isStackCall } from "./stacks.js";
import {
  awaited,
  type Call,
  isFunction,
  isLoop,
  isUsing,
  isWaitedFor,
  lastOf,
  type Node,
  targetOf,
  userOf,
  waits,
} from "./syntax.js";
import { ancestorsOf, contains, isBefore, isGuarded, nodesIn } from "./tree.js";
import { knownType } from "./types.js";
import { readsNamed, readsOf, valueOf, writesNamed } from "./values.js";

const CHANGES = /^(patch|env|chdir|redirectStdout|redirectStderr|listening)$/;
const SINGLE_USE = /^(tempDir|timer|serving|flushing|running|atomicFile|fromCallback)$/;

/** These hand over what was open before, and a `using` of that is a way to close it. */
const TAKES_OUT = /^(get|at|pop|shift|deref|move|popAll)$/;

/** Whether this takes something in order to hold it. To open a file and close it again is a way to create or empty it. */
function acquires(file: File, value: Node): boolean {
  if (value.type !== "CallExpression") return /^(New|Object)Expression$/.test(value.type);
  if (apiCalled(file, value) === "closing")
    return !!value.arguments[0] && acquires(file, awaited(value.arguments[0]));
  return !TAKES_OUT.test(memberOf(value)) && !/^(fs|\/Deno)\//.test(pathCalled(file, value));
}

function isWork(file: File, node: Node): boolean {
  if (node.type === "AssignmentExpression") return node.operator !== "=" || node.right.type !== "Literal";
  return /^(Call|New|Await|Yield|Update|TaggedTemplate)Expression$/.test(node.type) && !isLogging(file, node);
}

/** Whether work follows a branch of an `if`, in the block that a `using` would last for without that `if`. */
function hasWorkAfter(file: File, branch: Node): boolean {
  const block = ancestorsOf(branch).find(
    (each) => ![each, each.parent].some((it) => it?.type === "IfStatement"),
  )!;
  const work = firstAfter(file, branch, block, (node) => isBefore(branch, node) && isWork(file, node));
  // A test may be looking at what the disposal did.
  return !!work && !isInAssertion(file, work);
}

/** Whether a `using` is the last thing in a branch of an `if`, and so ends before the code that it is for. */
export function isUndoneAtOnce(file: File, declarator: TSESTree.VariableDeclarator): boolean {
  const { parent, init } = declarator;
  const branch = parent.parent;
  if (!init || branch.type !== "BlockStatement" || branch.parent.type !== "IfStatement") return false;
  if (lastOf(branch.body) !== parent || lastOf<Node>(parent.declarations) !== declarator) return false;
  const value = awaited(init);
  return CHANGES.test(apiCalled(file, value)) || (acquires(file, value) && hasWorkAfter(file, branch));
}

/** Whether a module's `using` ends a stack that `closeOnExit` is to keep for what the module exports. */
export function endsWithModule(file: File, { id, parent }: TSESTree.VariableDeclarator): boolean {
  const reads = parent.parent.type === "Program" ? readsNamed(file, id) : [];
  const isExported = (read: Node): boolean => {
    const call = methodCallOn(read);
    const givesResource = call && holdsResource(file, call) && targetOf(call);
    const outlasts = givesResource || userOf(read).type === "ExportSpecifier";
    return !!outlasts && ancestorsOf(read).some(({ type }) => type.startsWith("Export"));
  };
  return reads.some((read) => apiCalled(file, userOf(read)) === "closeOnExit") && reads.some(isExported);
}

/** Whether other work may go on here, or sync code may be using a process. */
function takesTime(file: File, node: Node): boolean {
  if (waits(node) || node.type === "YieldExpression") return true;
  if (node.type !== "CallExpression" && node.type !== "NewExpression" && node.type !== "Identifier")
    return false;
  const mayBePromise = givesPromise(file, node) || !knownType(file, node);
  // A search for a free port wants no more than the address.
  const findsPort = memberOf(node) === "address" && !ancestorsOf(node).some((each) => isLogging(file, each));
  return (
    (isWaitedFor(node) && mayBePromise) ||
    findsPort ||
    /^(fs|child_process)\/\w+Sync$/.test(pathCalled(file, node)) ||
    isInAssertion(file, node)
  );
}

/** The servers and processes that a block enters, and ends without having waited for anything since. */
export function stoppedAtOnce(file: File, block: Node, uses: Use[]): Call[] {
  if (uses.some(mayEmpty)) return [];
  const nodes = nodesIn(file, block);
  if (nodes.some((node) => isStackCall(file, node, BLOCKS) && !waits(userOf(node)))) return [];
  return uses.flatMap(({ call, at }) => {
    const adapter = call === at && managerEntered(file, call, /^(serving|running)$/);
    // A server that is given no address was up before, and the block may be there to drain it.
    if (!adapter || (apiCalled(file, adapter) === "serving" && adapter.arguments.length < 2)) return [];
    return !nodes.some((node) => isBefore(call!, node) && takesTime(file, node)) ? adapter : [];
  });
}

function isEntered(file: File, read: Node): boolean {
  const call = callGiven(read);
  if (!call) return isUsing(userOf(read).parent);
  return /^(use|enterContext)$/.test(memberOf(call)) || DRIVERS.test(apiCalled(file, call));
}

/** Whether the code in this is there to run many times. An exported function or a method may well be called only once. */
function repeats(file: File, node: Node, strict: boolean): boolean {
  if (isLoop(node) || isHandler(file, node) || memberOf(node) === "runEach") return true;
  return (
    strict &&
    isFunction(node) &&
    node.params.length > 0 &&
    /^(Export|MethodDefinition)/.test(node.parent.type)
  );
}

/** Whether this enters a context that serves one block, and that another may have used before. */
export function isSpent(file: File, context: Node, strict: boolean): boolean {
  const variable = file.variables.get(context);
  const made = valueOf(file, context);
  const isKept = variable
    ? writesNamed(file, context).length === 1
    : made.parent!.type === "PropertyDefinition";
  if (!isKept || made.type !== "CallExpression") return false;
  const isGenerator = comesFrom(file, valueOf(file, made.callee), GENERATOR_FACTORIES);
  if (!isGenerator && ![CHANGES, SINGLE_USE].some((names) => comesFrom(file, made, names))) return false;
  const around = ancestorsOf(context).filter((each) => !contains(each, made));
  const isEarlier = (read: Node): boolean =>
    isBefore(read, context) && isEntered(file, read) && !isGuarded(read, context);
  return (
    around.some((each) => repeats(file, each, strict)) || (!!variable && readsOf(variable).some(isEarlier))
  );
}
