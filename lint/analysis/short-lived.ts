// What ends before the code that it was made for has run.
import type { TSESTree } from "@typescript-eslint/utils";
import { callGiven, memberOf } from "./calls.js";
import { managerEntered } from "./entries.js";
import type { File } from "./file.js";
import { isHandler } from "./http.js";
import { apiCalled, isLogging } from "./imports.js";
import { GENERATOR_FACTORIES } from "./made.js";
import { mayEmpty, type Use } from "./stack-block.js";
import { BLOCKS, DRIVERS, isStackCall } from "./stacks.js";
import { awaited, type Call, isFunction, isLoop, isUsing, type Node, userOf, waits } from "./syntax.js";
import { ancestorsOf, contains, isBefore, isGuarded, nodesIn } from "./tree.js";
import { readsOf, valueOf } from "./values.js";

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

/** The servers and processes that a block starts, and ends with nothing but logging after them. */
export function stoppedAtOnce(file: File, block: Node, uses: Use[]): Call[] {
  const calls = nodesIn(file, block).filter(
    (node) => waits(node) || /^(Yield|Call|New)Expression|^ReturnStatement/.test(node.type),
  );
  const logs = calls.filter((node) => isLogging(file, node));
  const work = calls.filter((node) => waits(node) || !logs.some((log) => contains(log, node)));
  // A stack waits for its blocks.
  if (uses.some(mayEmpty) || work.some((node) => isStackCall(file, node, BLOCKS))) return [];
  return uses.flatMap(({ call, at }) => {
    const adapter = call === at && managerEntered(file, call, /^(serving|running)$/);
    // A server that is given no address was up before, and the block may be there to drain it.
    if (!adapter || (apiCalled(file, adapter) === "serving" && adapter.arguments.length < 2)) return [];
    return work.some((node) => isBefore(call!, node)) ? [] : adapter;
  });
}

function isEntered(file: File, read: Node): boolean {
  const call = callGiven(read);
  if (!call) return isUsing(userOf(read).parent);
  return /^(use|enterContext)$/.test(memberOf(call)) || DRIVERS.test(apiCalled(file, call));
}

/** Whether the code in this is there to run many times. */
function repeats(file: File, node: Node): boolean {
  return isLoop(node) || isHandler(file, node) || memberOf(node) === "runEach";
}

/** Whether this enters a context that serves one block, and that another may have used before. */
export function isSpent(file: File, context: Node, strict: boolean): boolean {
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
  return (
    around.some((each) => repeats(file, each) || (strict && isFunction(each) && each.params.length > 0)) ||
    (!!variable && readsOf(variable).some(isEarlier))
  );
}
