import type { TSESTree } from "@typescript-eslint/utils";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { givesPromise } from "../analysis/effects.js";
import { apiCalled } from "../analysis/imports.js";
import { lifetimeOf } from "../analysis/lifetime.js";
import { storedPart, timedPart } from "../analysis/outliving.js";
import { closedPart, neededPart, removedPart, streamedPart } from "../analysis/returned.js";
import { ADDS, BLOCKS, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import {
  awaited,
  bodyAround,
  type Call,
  callGiven,
  contains,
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
  triesAround,
  userOf,
} from "../analysis/syntax.js";
import { isAssigned, isSamePlace, mayTouch, readsOf, valueOf } from "../analysis/values.js";
import { asks, checks, mayEnd } from "../analysis/words.js";
import { defineRule } from "../rule.js";

const CHANGES = /^(patch|env|chdir|redirectStdout|redirectStderr|listening)$/;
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

/** Whether a call may be there to see that its receiver is closed, as in a test. */
function isProbe(call: Node, body: Node): boolean {
  const user = userOf(call).type === "AwaitExpression" ? userOf(call) : call;
  const checker = callGiven(user);
  const isChecked = !!checker && checks(nameOf(checker));
  const isCaught = !!methodCallOn(call) && /^(then|catch)$/.test(nameOf(methodCallOn(call)!));
  return (
    isChecked ||
    isCaught ||
    asks(nameOf(call)) ||
    isTested(call) ||
    triesAround(call, body).some(({ handler }) => handler)
  );
}

/** The first call on a resource, through the outer variable that this gives it to, after the block that closes it. */
function callAfter(file: File, assignment: TSESTree.AssignmentExpression): Node | undefined {
  const { left, right } = assignment;
  const declared = file.variables.get(left)?.identifiers[0];
  const lifetime = declared && assignment.operator === "=" ? lifetimeOf(file, right, assignment) : undefined;
  if (!lifetime?.isResource || contains(lifetime.scope, declared!) || stackOf(file, right)) return undefined;
  const { scope, waits } = lifetime;
  if (waits && userOf(scope).type !== "AwaitExpression") return undefined;
  // The body may give the variable something else before it ends.
  if (
    waits &&
    file.variables
      .get(left)!
      .references.some(
        ({ identifier }) => identifier !== left && contains(scope, identifier) && isAssigned(identifier),
      )
  )
    return undefined;
  const body = bodyAround(file, scope);
  let found: Node | undefined;
  follow(file, waits ? scope : assignment, body, (node) => {
    if (!isSamePlace(file, left, node)) return mayTouch(file, node, left);
    const call = methodCallOn(node);
    if (!call || contains(scope, node)) return isAssigned(node) || (!contains(scope, node) && isTested(node));
    // What only reads a closed resource may still work. What has to wait needs it open.
    if (givesPromise(file, call) || userOf(call).type === "AwaitExpression") {
      if (!mayEnd(nameOf(call), false) && !isProbe(call, body)) found ??= call;
    }
    return true;
  });
  return found;
}

/** Whether a `using` of a temporary change is all that an `if` holds, so that no code sees the change. */
function isUndoneAtOnce(file: File, { parent, init }: TSESTree.VariableDeclarator): boolean {
  const block = parent.parent;
  const isAlone =
    block.type === "BlockStatement" && block.body.length === 1 && parent.declarations.length === 1;
  return (
    isAlone && block.parent.type === "IfStatement" && !!init && CHANGES.test(apiCalled(file, awaited(init)))
  );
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

    function checkResult(result: Node): void {
      const fn = functionAround(result);
      if (!fn || !closers.has(fn)) return;
      const closed = closedPart(file, result, result);
      if (closed) return report(closed, "closed", { name: file.code.getText(closed) });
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
        for (const name of outerNames(file, declarator)) checkSealed(name, declarator.parent.parent);
      },
      CallExpression(call) {
        effects.push(call);
        const method = nameOf(call);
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
