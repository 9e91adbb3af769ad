import type { TSESTree } from "@typescript-eslint/utils";
import { blockOf } from "../analysis/blocks.js";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { apiCalled } from "../analysis/imports.js";
import { givesResource } from "../analysis/lifetime.js";
import { callAfter, storedPart, timedPart } from "../analysis/outliving.js";
import { endsWithModule, isSpent, isUndoneAtOnce, stoppedAtOnce } from "../analysis/short-lived.js";
import { stackBlockOf, type Use, usesOf } from "../analysis/stack-block.js";
import { closedPart, neededPart, removedPart, streamedPart } from "../analysis/returned.js";
import { ADDS, BLOCKS, DRIVERS, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import {
  bodyAround,
  type Call,
  callGiven,
  functionAround,
  inner,
  isCaught,
  nodesIn,
  isFunction,
  isTested,
  isUsing,
  methodCallOn,
  nameOf,
  type Node,
  receiverOf,
  targetOf,
} from "../analysis/syntax.js";
import { shapeAt } from "../analysis/types.js";
import { functionOf, isAssigned, isSamePlace, mayTouch, readsOf, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

const SEALS = /^(move|dispose|disposeAsync|@dispose|@asyncDispose)$/;

/** Whether this calls a function of this file that adds to `stack`, and does nothing else with it. */
function onlyAdds(file: File, call: Node, stack: Node): boolean {
  const fn = call.type === "CallExpression" && functionOf(file, call.callee);
  const reads = fn ? nodesIn(file, fn.body).filter((node) => isSamePlace(file, stack, node)) : [];
  return reads.length > 0 && reads.every((read) => ADDS.test(nameOf(methodCallOn(read) ?? read)));
}

/** The first call that adds to a stack after `end` has sealed it. */
function additionAfter(file: File, stack: Node, end: Node): Node | undefined {
  const body = bodyAround(file, end);
  let addition: Node | undefined;
  follow(file, end, body, (node) => {
    if (isSamePlace(file, stack, node)) return isAssigned(node) || (isTested(node) && !methodCallOn(node));
    if (!isSamePlace(file, stack, receiverOf(node) ?? body)) {
      if (onlyAdds(file, node, stack) && !isCaught(file, node, body)) addition ??= node;
      return mayTouch(file, node, stack);
    }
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
    streamed:
      "`{{name}}` is closed as this block ends, before the caller has read from it. Use `stack.iterate(async function* (stack) { … })`, whose block lasts while it is read.",
    stored:
      "`{{name}}` is closed as this block ends, but stays here for later code to find. Put it on a stack that lasts as long as this does, or take it out again.",
    timed:
      "`{{name}}` is closed as this block ends, and this timer uses it later. Await the work in the block, or clear the timer with `stack.defer()`.",
    pending:
      "`{{name}}` is closed as this block ends, while this promise is still using it. Write `return await`.",
    removed:
      "`{{name}}` is removed as this block ends, so the caller gets a path to nothing. Return what you need from it, or let the caller own the directory.",
    outlived:
      "`{{name}}` was closed as its block ended, so this uses it closed. Move this into that block, or give the resource an owner that lasts.",
    undone:
      "This is undone as the `if` block ends, before any code sees it. Declare it outside, as in `using _ = condition ? {{name}}(…) : null`.",
    stopped:
      "Nothing in the block waits after this, so `{{name}}` stops it at once. To keep it up, end with `await aborted(stack.signal)`. To let a command finish, wait for it.",
    module:
      "`{{name}}` ends with this module's last line, long before the process does. Declare it with `const`, and leave it to `closeOnExit`.",
    spent: "`{{name}}` serves one block, and is spent after the first. Make a new one for each.",
    bodiless:
      "With no body, this closes the resource before it gives it. Pass the work as a body, or enter it on a stack.",
    generator:
      "A generator's code runs after this block has ended. Read it in the block, or use `stack.iterate`.",
    suggestion: "Await the promise.",
  },
  (file, report) => {
    /** The functions that close something. Others need no look at what they return. */
    const closers = new Set<Node | undefined>();
    const results: Node[] = [];
    const effects: (TSESTree.AssignmentExpression | Call)[] = [];

    function checkSealed(stack: Node, end: Node): void {
      const addition = additionAfter(file, stack, end);
      if (addition) report(addition, "sealed", { line: String(end.loc.end.line) });
    }

    function checkSpent(context: Node): void {
      if (isSpent(file, context)) report(context, "spent", { name: nameOf(context) });
    }

    function checkStopped(block: Node, uses: Use[]): void {
      for (const call of stoppedAtOnce(file, block, uses)) report(call, "stopped", { name: nameOf(call) });
    }

    /** Checks a call that enters a context or starts a block. */
    function checkStart(call: Call): void {
      const [first, second] = call.arguments;
      const isDriver = DRIVERS.test(apiCalled(file, call));
      if (first && (isDriver || isStackCall(file, call, /^(use|enterContext)$/))) checkSpent(first);
      if (
        isDriver &&
        first &&
        !second &&
        targetOf(call) &&
        (givesResource(file, first) || shapeAt(file, call))
      )
        report(call, "bodiless");
      const block = blockOf(file, call);
      const body = isDriver ? functionOf(file, second) : block?.body;
      if (body?.generator && nameOf(call) !== "iterate") report(call, "generator");
      if (block?.stack) checkStopped(block.body.body, usesOf(file, block.stack));
    }

    function checkResult(result: Node): void {
      const fn = functionAround(result);
      if (!fn || !closers.has(fn)) return;
      const closed = closedPart(file, result, result);
      if (closed) return report(closed, "closed", { name: file.code.getText(closed) });
      // The block of `iterate` lasts while what its body gives is read.
      if (nameOf(callGiven(fn) ?? fn) === "iterate") return;
      const streamed = streamedPart(file, result, result);
      if (streamed) return report(streamed, "streamed", { name: file.code.getText(streamed) });
      // A file that asks whether paths exist may want this one for that.
      const removed = removedPart(file, result, result);
      if (removed && !/\b(existsSync|exists|pathExists)\(|ENOENT/.test(file.code.text))
        return report(result, "removed", { name: file.code.getText(removed) });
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

    function checkEffect(effect: TSESTree.AssignmentExpression | Call): void {
      if (!closers.has(functionAround(effect))) return;
      const stored = storedPart(file, effect);
      if (stored) return report(effect, "stored", { name: file.code.getText(stored) });
      if (effect.type === "CallExpression") {
        const timed = timedPart(file, effect);
        if (timed) report(effect, "timed", { name: file.code.getText(timed) });
        return;
      }
      const call = callAfter(file, effect);
      if (call) report(call, "outlived", { name: nameOf(effect.left) });
    }

    return {
      VariableDeclarator(declarator) {
        if (!isUsing(declarator.parent)) return;
        closers.add(functionAround(declarator));
        if (isUndoneAtOnce(file, declarator))
          report(declarator.init!, "undone", { name: nameOf(declarator.init!) });
        if (endsWithModule(file, declarator))
          report(declarator.id, "module", { name: nameOf(declarator.id) });
        if (declarator.init) checkSpent(declarator.init);
        const stack = stackBlockOf(file, declarator);
        if (stack) checkStopped(stack.block, stack.uses);
        for (const name of outerNames(file, declarator)) checkSealed(name, declarator.parent.parent);
      },
      CallExpression(call) {
        effects.push(call);
        const method = nameOf(call);
        checkStart(call);
        const body = (call.arguments as Node[]).find(isFunction);
        if (body?.params.length && (BLOCKS.test(method) || apiCalled(file, call))) closers.add(body);
        if (!isStackCall(file, call, /^(close|move|dispose|disposeAsync|@dispose|@asyncDispose)$/)) return;
        closers.add(functionAround(call));
        if (SEALS.test(method)) checkSealed(receiverOf(call)!, call);
      },
      AssignmentExpression: (assignment) => void effects.push(assignment),
      ReturnStatement: ({ argument }) => void (argument && results.push(argument)),
      ArrowFunctionExpression: ({ body }) => void (body.type !== "BlockStatement" && results.push(body)),
      "Program:exit"() {
        results.forEach(checkResult);
        effects.forEach(checkEffect);
      },
    };
  },
);
