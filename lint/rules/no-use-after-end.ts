import { blockOf } from "../analysis/blocks.js";
import { callGiven, isDropped, labelOf, memberOf, methodCallOn, receiverOf } from "../analysis/calls.js";
import type { File } from "../analysis/file.js";
import { firstAfter } from "../analysis/flow.js";
import { apiCalled, fsCalled, isInTest } from "../analysis/imports.js";
import { givesResource } from "../analysis/lifetime.js";
import { storedPart, timedPart } from "../analysis/outliving.js";
import { needOf } from "../analysis/returned.js";
import { endsWithModule, isSpent, isUndoneAtOnce, stoppedAtOnce } from "../analysis/short-lived.js";
import { stackBlockOf, type Use } from "../analysis/stack-block.js";
import { ADDS, BLOCKS, DRIVERS, isStackCall, MOVES, originOf } from "../analysis/stacks.js";
import {
  awaited,
  type Call,
  type Fn,
  isFunction,
  isTested,
  isUsing,
  type Node,
  targetOf,
} from "../analysis/syntax.js";
import { bodyAround, functionAround, isCaught, nodesIn, triesAround } from "../analysis/tree.js";
import { shapeAt } from "../analysis/types.js";
import { functionOf, isAssigned, isSamePlace, mayTouch, readsNamed } from "../analysis/values.js";
import { defineRule, type Fix, STRICT } from "../rule.js";

const SEALS = /^(move|dispose|disposeAsync|@dispose|@asyncDispose)$/;

/** The first call that adds to a stack after `end` has disposed it, directly or in a function of this file. */
function additionAfter(file: File, stack: Node, end: Node): Node | undefined {
  const body = bodyAround(file, end);
  const isStack = (node: Node): boolean => isSamePlace(file, stack, node);
  const isRefused = (call: Node | undefined): boolean =>
    [ADDS, MOVES, /^complete$/].some((each) => each.test(memberOf(call)));
  const adds = (node: Node): boolean => {
    if (node.type !== "CallExpression") return false;
    const code = functionOf(file, node.callee)?.body;
    if (!code) return isStack(receiverOf(node) ?? node) && isRefused(node);
    const reads = nodesIn(file, code).filter(isStack);
    return reads.length > 0 && reads.every((read) => isRefused(methodCallOn(read)));
  };
  const found = firstAfter(file, end, body, (node) =>
    isStack(node)
      ? isAssigned(node) || (isTested(node) && !methodCallOn(node))
      : adds(node) || mayTouch(file, node, stack),
  );
  return found && adds(found) && !isCaught(file, found, body) ? found : undefined;
}

/** Work on a file ends by itself. Another promise may be waiting for the very end of the block, and a `try` would get its error. */
function awaitResult(file: File, result: Node, fn: Fn): Fix | undefined {
  const isFileWork = [result, originOf(file, receiverOf(result) ?? result)].some((each) =>
    fsCalled(file, each),
  );
  const canAwait = fn.async && result.type === "CallExpression" && !triesAround(result, fn).length;
  return isFileWork && canAwait ? (fixer) => fixer.insertTextBefore(result, "await ") : undefined;
}

export default defineRule({
  meta: {
    docs: { description: "Disallow the use of a stack or a resource after its end" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      sealed:
        "The stack was disposed on line {{line}}, so this throws a ReferenceError. Do this first, or end the stack with `close()` or `popAll()`, which leave it usable.",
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
      undone:
        "This ends with the braces of the `if`, so the code after them runs without it. Declare it outside, as in `{{using}} _ = condition ? … : null`.",
      stopped:
        "Nothing in the block waits after this, so `{{name}}` stops it at once. To keep it up, end with `await aborted(stack.signal)`. To let a command finish, wait for it.",
      module:
        "`{{name}}` ends with this module's last line, before anything can use its exports. Declare it with `const`, and leave it to `closeOnExit`.",
      spent: "`{{name}}` serves one block, and is spent after the first. Make a new one for each.",
      bodiless:
        "With no body, this closes the resource before it gives it. Pass the work as a body, or enter it on a stack.",
      generator:
        "A generator's code runs after this block has ended. Read it in the block, or use `stack.iterate`.",
      suggestion: "Await the promise.",
    },
  },
  create: (file, report, { strict }) => {
    /** The functions that close something. Others need no look at what they return. */
    const closers = new Set<Node | undefined>();
    const results: Node[] = [];
    const effects: Node[] = [];

    function checkSealed(stack: Node, end: Node): void {
      const addition = additionAfter(file, stack, end);
      if (addition) report(addition, "sealed", { line: String(end.loc.end.line) });
    }

    function checkSpent(context: Node): void {
      if (isSpent(file, context, strict)) report(context, "spent", { name: labelOf(context) });
    }

    function checkStopped(block: Node, uses: Use[]): void {
      for (const call of stoppedAtOnce(file, block, uses)) report(call, "stopped", { name: labelOf(call) });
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
      if (body?.generator && memberOf(call) !== "iterate") report(call, "generator");
      if (block) checkStopped(block.body.body, block.uses);
    }

    function checkResult(result: Node): void {
      const fn = functionAround(result);
      const { resource, how } = (fn && closers.has(fn) && needOf(file, result, result)) || {};
      if (!resource) return;
      const data = { name: file.code.getText(resource) };
      const block = callGiven(fn!);
      // A body that only calls a helper, in a block whose result is dropped, hands nothing on.
      const isForEffect =
        block &&
        isDropped(block) &&
        resource.type === "CallExpression" &&
        awaited(fn!.body) === resource &&
        !isStackCall(file, resource, ADDS);
      if (isForEffect) return;
      if (how === "closed") return report(resource, how, data);
      // The block of `iterate` lasts while what its body gives is read.
      if (memberOf(block) === "iterate") return;
      if (how === "streamed") report(resource, how, data);
      // A test may want the path to see that it is gone.
      if (how === "removed" && !isInTest(file, result)) report(result, how, data);
      if (how === "pending") report(result, how, data, awaitResult(file, result, fn!));
    }

    function checkEffect(effect: Node): void {
      if (!closers.has(functionAround(effect))) return;
      const stored = storedPart(file, effect);
      const resource = stored ?? (effect.type === "CallExpression" && timedPart(file, effect));
      if (resource) report(effect, stored ? "stored" : "timed", { name: file.code.getText(resource) });
    }

    return {
      VariableDeclarator(declarator) {
        if (!isUsing(declarator.parent)) return;
        closers.add(functionAround(declarator));
        if (isUndoneAtOnce(file, declarator))
          report(declarator.init!, "undone", { using: declarator.parent.kind });
        if (endsWithModule(file, declarator))
          report(declarator.id, "module", { name: labelOf(declarator.id) });
        if (declarator.init) checkSpent(declarator.init);
        const stack = stackBlockOf(file, declarator);
        if (stack) checkStopped(stack.block, stack.uses);
        // A stack under `using` may have another name outside its block.
        const names = stack
          ? [declarator.init!, ...readsNamed(file, declarator.id).flatMap((read) => targetOf(read) ?? [])]
          : [];
        for (const name of names) if (file.variables.has(name)) checkSealed(name, stack!.block);
      },
      CallExpression(call) {
        effects.push(call);
        const method = memberOf(call);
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
});
