// What a call puts on a stack.
import { leadsToCall } from "./declarations.js";
import type { File } from "./file.js";
import { apiCalled } from "./imports.js";
import { GENERATOR_FACTORIES } from "./made.js";
import { ENTERS } from "./stacks.js";
import { type Call, nameOf, type Node } from "./syntax.js";
import { optionOf, returnedBy, valueOf, valuesOf } from "./values.js";

const COMMITS = /^(transaction|asyncTransaction|atomicFile|fromCallback)$/;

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
