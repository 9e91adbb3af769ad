import type { TSESTree } from "@typescript-eslint/utils";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { apiCalled } from "../analysis/imports.js";
import { closedPart, neededPart } from "../analysis/returned.js";
import { ADDS, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import {
  bodyAround,
  functionAround,
  inner,
  isCaught,
  isFunction,
  isTested,
  isUsing,
  methodCallOn,
  nameOf,
  type Node,
  receiverOf,
  targetOf,
} from "../analysis/syntax.js";
import { isAssigned, isSamePlace, mayTouch, readsOf, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

const SEALS = /^(move|dispose|disposeAsync|@dispose|@asyncDispose)$/;

/** The first call that adds to a stack after `end` has sealed it. */
function additionAfter(file: File, stack: Node, end: Node): Node | undefined {
  const body = bodyAround(file, end);
  let addition: Node | undefined;
  follow(file, end, body, (node) => {
    if (isSamePlace(file, stack, node)) return isAssigned(node) || (isTested(node) && !methodCallOn(node));
    if (!isSamePlace(file, stack, receiverOf(node) ?? body)) return mayTouch(file, node, stack);
    const method = nameOf(node);
    const adds = ADDS.test(method) || MOVES.test(method) || method === "complete";
    if (adds && !isCaught(file, node, body)) addition ??= node;
    return adds;
  });
  return addition;
}

/** The names that a stack under `using` has outside its block. */
function outerNames(file: File, { id, init }: TSESTree.VariableDeclarator): Node[] {
  const variable = file.variables.get(id);
  const names = [init && inner(init), ...(variable ? readsOf(variable).map(targetOf) : [])];
  return names.filter((name): name is Node => !!name && file.variables.has(name) && !!stackOf(file, id));
}

export default defineRule(
  "Disallow the use of a stack or a resource after its end",
  {
    sealed:
      "The stack was sealed on line {{line}}, so this throws a ReferenceError. Do this first, or end the stack with `close()` or `popAll()`, which leave it usable.",
    closed:
      "`{{name}}` is closed as this block ends, so the caller gets it closed. Put it on a stack and return `stack.move()` with it, or let the caller own it.",
    pending:
      "`{{name}}` is closed as this block ends, while this promise is still using it. Write `return await`.",
    suggestion: "Await the promise.",
  },
  (file, report) => {
    const reported = new Set<Node>();
    /** The functions that close something. Others need no look at what they return. */
    const closers = new Set<Node | undefined>();
    const results: Node[] = [];

    function checkSealed(stack: Node, end: Node): void {
      const addition = additionAfter(file, stack, end);
      if (!addition || reported.has(addition)) return;
      reported.add(addition);
      report(addition, "sealed", { line: String(end.loc.end.line) });
    }

    function checkResult(result: Node): void {
      const fn = functionAround(result);
      if (!fn || !closers.has(fn)) return;
      const closed = closedPart(file, result, result);
      if (closed) return report(closed, "closed", { name: file.code.getText(closed) });
      const needed = neededPart(file, result);
      if (!needed) return;
      const canAwait =
        fn.async &&
        /^(Identifier|(Call|Chain|New)Expression)$/.test(result.type) &&
        valueOf(file, result).type !== "ObjectExpression";
      report(
        result,
        "pending",
        { name: nameOf(needed) },
        canAwait ? (fixer) => fixer.insertTextBefore(result, "await ") : undefined,
      );
    }

    return {
      VariableDeclarator(declarator) {
        if (!isUsing(declarator.parent)) return;
        closers.add(functionAround(declarator));
        for (const name of outerNames(file, declarator)) checkSealed(name, declarator.parent.parent);
      },
      CallExpression(call) {
        const method = nameOf(call);
        const body = (call.arguments as Node[]).find(isFunction);
        if (body?.params.length && (/^(run|spawn)$/.test(method) || apiCalled(file, call))) closers.add(body);
        if (!isStackCall(file, call, /^(close|move|dispose|disposeAsync|@dispose|@asyncDispose)$/)) return;
        closers.add(functionAround(call));
        if (SEALS.test(method)) checkSealed(receiverOf(call)!, call);
      },
      ReturnStatement: ({ argument }) => void (argument && results.push(argument)),
      ArrowFunctionExpression: ({ body }) => void (body.type !== "BlockStatement" && results.push(body)),
      "Program:exit": () => results.forEach(checkResult),
    };
  },
);
