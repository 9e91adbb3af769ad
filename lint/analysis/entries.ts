// What a call puts on a stack.
import { leadsToCall } from "./declarations.js";
import type { File } from "./file.js";
import { apiCalled } from "./imports.js";
import { GENERATOR_FACTORIES } from "./made.js";
import { cleanupGiven, DEFERS, ENTERS } from "./stacks.js";
import { type Call, nameOf, type Node, nodesIn, receiverOf } from "./syntax.js";
import { functionOf, optionGiven, optionOf, returnedBy, valueOf, valuesOf } from "./values.js";
import { begins, releases } from "./words.js";

const COMMITS = /^(transaction|asyncTransaction|atomicFile|fromCallback)$/;
const EXITS = ["commit", "rollback", "exit", "@dispose", "@asyncDispose"];

/** The contexts that `node` may be or wrap. */
function contextsIn(file: File, node: Node | null, depth: number): Node[] {
  if (!node || depth > 4) return [];
  const within = (nodes: (Node | null)[]): Node[] =>
    nodes.flatMap((each) => contextsIn(file, each, depth + 1));
  return valuesOf(file, node).flatMap((value) => {
    if (value.type === "ArrayExpression") return within(value.elements);
    if (value.type !== "CallExpression") return [value];
    const wraps = /^(conditional|lazy|asyncLazy)$/.test(apiCalled(file, value)) || nameOf(value) === "map";
    const factories = wraps ? value.arguments : [value.callee];
    const wrapped = within(factories.flatMap((factory) => returnedBy(file, factory)));
    return wrapped.length ? wrapped : [value];
  });
}

/** The contexts that a call of a stack's method enters. */
export function contextsEntered(file: File, call: Call): Node[] {
  const method = nameOf(call);
  if (!ENTERS.test(method) && method !== "push") return [];
  const given =
    method === "enterIf"
      ? call.arguments.slice(1).flatMap((factory) => returnedBy(file, factory))
      : call.arguments;
  return given.flatMap((context) => contextsIn(file, context, 0));
}

function commitsBy(api: string, code: string): boolean {
  // A lock is given back whatever the outcome.
  return COMMITS.test(api) && !(api === "fromCallback" && /\.runExclusive\(|\blocks\.request\(/.test(code));
}

/** Whether a context keeps its work only on success. */
export function commits(file: File, context: Node): boolean {
  const api = apiCalled(file, context);
  if (api) return commitsBy(api, file.code.getText(context));
  const factory = context.type === "CallExpression" ? valueOf(file, context.callee) : undefined;
  if (factory?.type === "CallExpression" && GENERATOR_FACTORIES.test(apiCalled(file, factory))) {
    return !!optionOf(file, factory.arguments[1], "transactional");
  }
  if (!file.types) return false;
  return leadsToCall(file.types.checker, file.types.nodeOf(context), (name, call) =>
    GENERATOR_FACTORIES.test(name)
      ? /\btransactional: true/.test(call.arguments[1]?.getText() ?? "")
      : commitsBy(name, call.getText()),
  );
}

/** Whether a call of a stack's method enters a context that keeps its work only on success. */
export function entersCommit(file: File, call: Call | undefined): boolean {
  return !!call && (begins(call) || contextsEntered(file, call).some((context) => commits(file, context)));
}

/** `entersCommit`, but not for a `fromCallback` that may be a span's or a limiter's. */
export function entersTransaction(file: File, call: Call | undefined): boolean {
  const callback = managerEntered(file, call, /^fromCallback$/);
  return callback ? /transaction|\btx\b|begin/i.test(file.code.getText(callback)) : entersCommit(file, call);
}

/** The call of one of these managers or adapters that a call of a stack's method enters. */
export function managerEntered(file: File, call: Call | undefined, names: RegExp): Call | undefined {
  return call && contextsEntered(file, call).find((each): each is Call => names.test(apiCalled(file, each)));
}

/** The code that a call of a stack's method leaves to run at the exit, and the arguments that it keeps for then. */
export function cleanupsOf(file: File, call: Call): Node[] {
  const method = nameOf(call);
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

/** The variable whose value a call of a stack's method has closed. */
export function closedBy(file: File, call: Call): Node | undefined {
  const given = nameOf(call) === "defer" ? undefined : call.arguments[0];
  const [close] = cleanupsOf(file, call)
    .flatMap((cleanup) => nodesIn(file, cleanup))
    .filter((node) => node.type === "CallExpression" && (releases(nameOf(node)) || nameOf(node) === "end"));
  const wrapped = managerEntered(file, call, /^closing$/)?.arguments[0];
  const name = wrapped ?? given ?? (close && receiverOf(close));
  return name?.type === "Identifier" ? name : undefined;
}
