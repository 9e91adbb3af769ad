// What a call puts on a stack.
import type ts from "typescript";
import { memberOf, receiverOf } from "./calls.js";
import { callsOnArgument, leadsToCall, methodName } from "./declarations.js";
import type { File } from "./file.js";
import { apiCalled, comesFrom, isLogging } from "./imports.js";
import { GENERATOR_FACTORIES } from "./made.js";
import { cleanupGiven, closingOf, DEFERS, ENTERS, stackOf } from "./stacks.js";
import type { Call, Node } from "./syntax.js";
import { nodesIn } from "./tree.js";
import { functionOf, optionGiven, optionOf, returnedBy, valueOf, valuesOf } from "./values.js";

const COMMITS = /^(transaction|asyncTransaction|atomicFile)$/;
const EXITS = ["commit", "rollback", "exit", "@dispose", "@asyncDispose"];

/** The contexts that `node` may be or wrap. */
function contextsIn(file: File, node: Node | null, depth: number): Node[] {
  if (!node || depth > 4) return [];
  const within = (nodes: (Node | null)[]): Node[] =>
    nodes.flatMap((each) => contextsIn(file, each, depth + 1));
  return valuesOf(file, node).flatMap((value) => {
    if (value.type === "ArrayExpression") return within(value.elements);
    if (value.type !== "CallExpression") return [value];
    const wraps = /^(conditional|lazy|asyncLazy)$/.test(apiCalled(file, value)) || memberOf(value) === "map";
    const factories = wraps ? value.arguments : [value.callee];
    const wrapped = within(factories.flatMap((factory) => returnedBy(file, factory)));
    return wrapped.length ? wrapped : [value];
  });
}

/** The contexts that a call of a stack's method enters. */
export function contextsEntered(file: File, call: Call): Node[] {
  const method = memberOf(call);
  if (!ENTERS.test(method) && method !== "push") return [];
  const given =
    method === "enterIf"
      ? call.arguments.slice(1).flatMap((factory) => returnedBy(file, factory))
      : call.arguments;
  return given.flatMap((context) => contextsIn(file, context, 0));
}

/** Whether an expression, in whichever file, leads to a context that keeps its work only on success. */
function leadsToCommit(checker: ts.TypeChecker, context: ts.Node): boolean {
  return leadsToCall(checker, context, (api, { arguments: [, options] }) => {
    if (!GENERATOR_FACTORIES.test(api)) return COMMITS.test(api);
    const properties = (options as { properties?: ts.PropertyAssignment[] } | undefined)?.properties ?? [];
    return properties.some(
      ({ name, initializer }) => name?.getText() === "transactional" && initializer?.getText() === "true",
    );
  });
}

/** Whether a context keeps its work only on success. */
export function commits(file: File, context: Node): boolean {
  const api = apiCalled(file, context);
  if (api) return COMMITS.test(api);
  const factory = context.type === "CallExpression" ? valueOf(file, context.callee) : undefined;
  if (factory?.type === "CallExpression" && GENERATOR_FACTORIES.test(apiCalled(file, factory))) {
    return !!optionOf(file, factory.arguments[1], "transactional");
  }
  return !!file.types && leadsToCommit(file.types.checker, file.types.nodeOf(context));
}

/** Whether a call of a stack's method, or of a function that is given a stack, enters a context that keeps its work only on success. */
export function entersCommit(file: File, call: Call | undefined): boolean {
  if (!call) return false;
  if (contextsEntered(file, call).some((context) => commits(file, context))) return true;
  if (!file.types) return false;
  const { checker, nodeOf } = file.types;
  return call.arguments
    .flatMap((argument) => (stackOf(file, argument) ? callsOnArgument(checker, nodeOf(argument)) : []))
    .some(
      (each) =>
        each &&
        methodName(each) === "enterContext" &&
        each.arguments.some((context) => leadsToCommit(checker, context)),
    );
}

/** The call of one of these managers or adapters that a call of a stack's method enters. */
export function managerEntered(file: File, call: Call | undefined, names: RegExp): Call | undefined {
  return call && contextsEntered(file, call).find((each): each is Call => names.test(apiCalled(file, each)));
}

/** Whether a call of a stack's method enters a `suppress`, which a function of any file may have made. */
export function entersSuppress(file: File, call: Call | undefined): boolean {
  return !!call && contextsEntered(file, call).some((each) => comesFrom(file, each, /^suppress$/));
}

/** The code that a call of a stack's method leaves to run at the exit, and the arguments that it keeps for then. */
export function cleanupsOf(file: File, call: Call): Node[] {
  const method = memberOf(call);
  const steps = contextsEntered(file, call)
    .concat(method === "use" ? call.arguments : [])
    .flatMap((context) => {
      const isTransaction =
        context.type === "CallExpression" && /^(asyncT|t)ransaction$/.test(apiCalled(file, context));
      const object = isTransaction ? context.arguments[0] : context;
      return EXITS.map((name) => optionGiven(file, object, name));
    });
  const cleanup = DEFERS.test(method) || method === "push" ? cleanupGiven(call) : undefined;
  const functions = [cleanup, ...steps].flatMap((each) => functionOf(file, each)?.body ?? []);
  return method === "callback" ? [...functions, ...call.arguments.slice(1)] : functions;
}

/** The call that a cleanup consists of, if that is one of a method with no argument, as `pool.end()` is. */
export function loneCommandIn(file: File, call: Call): Call | undefined {
  const [only, other] = cleanupsOf(file, call)
    .flatMap((cleanup) => nodesIn(file, cleanup))
    .filter((node) => node.type === "CallExpression" || node.type === "NewExpression")
    .filter((node) => !isLogging(file, node));
  return only?.type === "CallExpression" && receiverOf(only) && !other && !only.arguments.length
    ? only
    : undefined;
}

/** The variable whose value a call of a stack's method has closed. */
export function closedBy(file: File, call: Call): Node | undefined {
  const given = memberOf(call) === "defer" ? undefined : call.arguments[0];
  const close = loneCommandIn(file, call);
  const wrapped = (managerEntered(file, call, /^closing$/) ?? closingOf(file, call))?.arguments[0];
  const name = wrapped ?? given ?? (close && receiverOf(close));
  return name?.type === "Identifier" ? name : undefined;
}
