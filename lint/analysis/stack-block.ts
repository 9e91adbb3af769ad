// A stack that ends with a block and is not told how that block ended, and all that the block does with it.
import type { TSESTree } from "@typescript-eslint/utils";
import { callGiven, keyOf, loopOver, memberOf, methodCallOn, receiverOf } from "./calls.js";
import { callsOnArgument, methodName } from "./declarations.js";
import { entersCommit } from "./entries.js";
import type { File, Variable } from "./file.js";
import { apiCalled, isLogging } from "./imports.js";
import { ADDS, CLOSES, DRIVERS, ENTERS, isStackCall, MOVES, stackOf } from "./stacks.js";
import { type Call, inner, isUsing, type Node, outer, targetOf, userOf } from "./syntax.js";
import { ancestorsOf, contains, functionAround, isBefore, isGuarded } from "./tree.js";
import { functionOf, readsOf } from "./values.js";

export interface Use {
  /** The method that is called, or `"stored"`, or `"given"` to a function that this cannot read, or `"filled"` by one of another file. */
  readonly what: string;
  readonly call: Call | undefined;
  /** Where in the block it happens. Missing if it is in a function that may run at any time. */
  readonly at: Node | undefined;
}

export interface StackBlock {
  readonly name: string;
  readonly block: Node;
  readonly uses: Use[];
}

/** The node in the function of `home` at which `node` runs. */
function placeOf(node: Node, home: Node): Node | undefined {
  const fn = functionAround(node);
  if (fn === functionAround(home)) return node;
  const loop = fn && loopOver(fn);
  return loop && placeOf(loop, home);
}

/** What a function of another file does with a stack that it is given. */
function useInHelper(file: File, stack: Node): string {
  if (!isOnlyFilled(file, stack)) return "given";
  return entersCommit(file, callGiven(stack)) ? "enterContext" : "filled";
}

/** Whether the types lead to the code of the function that is given this stack, and that code only adds to it. */
export function isOnlyFilled({ types }: File, stack: Node): boolean {
  return (
    !!types &&
    callsOnArgument(types.checker, types.nodeOf(stack)).every((call) => call && ADDS.test(methodName(call)))
  );
}

/** The uses of a stack, also through its other names, its plain children, and this file's functions. */
export function usesOf(file: File, variable: Variable, seen = new Set<Variable>()): Use[] {
  if (seen.has(variable)) return [];
  const through = (name: Node | undefined): Use[] | undefined => {
    const other = name && file.variables.get(name);
    return other && usesOf(file, other, new Set([...seen, variable]));
  };
  const usesAt = (read: Node): Use[] => {
    const call = methodCallOn(read);
    const at = placeOf(call ?? callGiven(read) ?? read, variable.identifiers[0]!);
    // A subclass's own method may do anything.
    if (call && ![ADDS, MOVES, CLOSES, /^complete$/].some((known) => known.test(memberOf(call))))
      return [{ what: "given", call, at }];
    if (call) {
      const child = memberOf(call) === "child" ? targetOf(call) : undefined;
      const inherited = isUsing(child?.parent?.parent) ? [] : (through(child) ?? []);
      // A child that is ended or handed on goes its own way.
      const isPlain = !inherited.some(({ what }) => settles(what));
      return [{ what: memberOf(call), call, at }, ...(isPlain ? inherited : [])];
    }
    if (/^(MemberExpression|UnaryExpression|BinaryExpression|IfStatement)$/.test(userOf(read).type)) {
      return /^(signal|disposed|)$/.test(keyOf(userOf(read))) ? [] : [{ what: "stored", call, at }];
    }
    const given = callGiven(read);
    if (!given) return through(targetOf(read)) ?? [{ what: "stored", call, at }];
    const api = apiCalled(file, given);
    if (isLogging(file, given) || api === "closeOnExit") return [];
    if (DRIVERS.test(api)) return [{ what: "stored", call: given, at }];
    const parameter = functionOf(file, given.callee)?.params[
      given.arguments.indexOf(outer(read) as TSESTree.Expression)
    ];

    return (
      through(parameter)?.map((use) => ({ ...use, at: use.at && at })) ?? [
        { what: useInHelper(file, read), call: given, at },
      ]
    );
  };
  return readsOf(variable).flatMap(usesAt);
}

/** Whether, after this use, the end of the block may no longer be what decides the entries' outcome. */
export function settles(what: string): boolean {
  return /^(complete|given|stored)$/.test(what) || MOVES.test(what) || CLOSES.test(what);
}

/** Whether this use may close the stack, or put its entries in other hands. */
export function mayEmpty({ what }: Use): boolean {
  return what !== "complete" && settles(what);
}

/** The stack that this declares, if `using` or a `finally` ends it. */
export function stackBlockOf(file: File, declarator: TSESTree.VariableDeclarator): StackBlock | undefined {
  const variable = file.variables.get(declarator.id);
  if (!variable || !declarator.init) return undefined;
  const block = isUsing(declarator.parent) ? declarator.parent.parent : blockClosing(variable);
  if (!block || !stackOf(file, declarator.id)) return undefined;
  const source =
    isStackCall(file, inner(declarator.init), MOVES) &&
    file.variables.get(receiverOf(inner(declarator.init))!);
  // The entries that were moved here arrive with the declaration.
  const earlier = (source ? usesOf(file, source) : []).filter(({ at }) => at && isBefore(at, declarator));
  const isIntact = !earlier.some(mayEmpty);
  const moved = earlier
    .filter(({ what }) => isIntact && ADDS.test(what))
    .map((use) => ({ ...use, at: declarator.init! }));
  return { name: variable.name, block, uses: [...moved, ...usesOf(file, variable)] };
}

/** The block of a `try` whose `finally` closes the variable, if it runs in the function that declares it. */
function blockClosing(variable: Variable): Node | undefined {
  for (const { identifier } of variable.references) {
    const call = methodCallOn(identifier);
    if (!call || !CLOSES.test(memberOf(call)) || memberOf(call) === "exit") continue;
    const statement = ancestorsOf(call).find((each) => each.type === "TryStatement");
    if (!statement?.finalizer || !contains(statement.finalizer, call) || isGuarded(call, statement)) continue;
    if (functionAround(statement) === functionAround(variable.identifiers[0]!)) return statement.block;
  }
  return undefined;
}

/** The variables that hold what a stack's entries gave. */
export function valuesEntered(file: File, uses: Use[]): Variable[] {
  return uses.flatMap(
    ({ what, at }) => (at && ENTERS.test(what) && file.variables.get(targetOf(at) ?? at)) || [],
  );
}

/** Whether a stack holds only cleanups that do the same whatever the outcome. */
export function ignoresOutcome(uses: Use[]): boolean {
  return uses.every(({ what }) => /^(use|adopt|defer|callback|complete)$/.test(what) || CLOSES.test(what));
}
