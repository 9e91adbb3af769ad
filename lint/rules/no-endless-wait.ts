import { abortOption, type Block, blockOf, callsIn, isForeground } from "../analysis/blocks.js";
import {
  callGiven,
  isDiscarded,
  keyOf,
  labelOf,
  memberOf,
  methodCallOn,
  receiverOf,
} from "../analysis/calls.js";
import { isEndless } from "../analysis/endless.js";
import { cleanupsOf, entersCommit } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { apiCalled } from "../analysis/imports.js";
import { ADDS, BLOCKS, CLOSES, ENTERS, isStackCall } from "../analysis/stacks.js";
import {
  type Call,
  isLoop,
  isUsing,
  isWaitedFor,
  lastOf,
  type Node,
  targetOf,
  waits,
} from "../analysis/syntax.js";
import { ancestorsOf, contains, functionAround, isBefore, nodesIn } from "../analysis/tree.js";
import {
  callsOn,
  functionOf,
  isSamePlace,
  optionGiven,
  optionOf,
  readsOf,
  valueOf,
} from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

/** The stack that `stack` is a child or a block of. */
function parentOf(file: File, stack: Node): Node | undefined {
  const value = valueOf(file, stack);
  if (isStackCall(file, value, /^child$/)) return receiverOf(value);
  const body = file.variables.get(value)?.defs[0]?.node;
  const call = body && callGiven(body);
  return call && blockOf(file, call)?.parent;
}

function isWithin(file: File, stack: Node | undefined, other: Node, depth = 0): boolean {
  if (!stack || depth > 4) return false;
  return isSamePlace(file, stack, other) || isWithin(file, parentOf(file, stack), other, depth + 1);
}

/** The calls in `code` that wait for the end of `stack`, or of a stack that holds it. */
function ownEnds(file: File, code: Node, stack: Node | undefined): Node[] {
  return nodesIn(file, code).filter(
    (node) =>
      isStackCall(file, node, CLOSES) && isWaitedFor(node) && isWithin(file, stack, receiverOf(node)!),
  );
}

/** Whether only an abort by its parent ends this block. */
function lastsUntilAborted(file: File, call: Call): boolean {
  if (abortOption(file, lastOf(call.arguments))) return false;
  const [first] = call.arguments;
  const isParentSignal = (node: Node): boolean =>
    node.type === "MemberExpression" &&
    keyOf(node) === "signal" &&
    isSamePlace(file, node.object, receiverOf(call)!);
  if (memberOf(call) === "runEach")
    return !!first && nodesIn(file, valueOf(file, first)).some(isParentSignal);
  const body = memberOf(call) === "iterate" ? undefined : functionOf(file, first);
  return !!body && isEndless(file, body);
}

/** Whether this waits for an abort of a child of the block's stack, which comes only after the body. */
function awaitsChild(file: File, call: Call, { parameter }: Block): boolean {
  const [signal] = apiCalled(file, call) === "aborted" ? call.arguments : [];
  const child = signal?.type === "MemberExpression" ? signal.object : receiverOf(call);
  const made = child && valueOf(file, child);
  if (!made || !parameter || !isWaitedFor(call) || !isStackCall(file, made, /^child$/)) return false;
  const isClosedByHand = callsOn(file.variables.get(child)).some((each) => CLOSES.test(memberOf(each)));
  if (isClosedByHand || !isSamePlace(file, parameter, receiverOf(made)!)) return false;
  return !!signal || (BLOCKS.test(memberOf(call)) && lastsUntilAborted(file, call));
}

/** Whether the body goes on after `spawn` to work that is the block's purpose, and then ends. */
function finishesAfter(
  file: File,
  spawn: Call,
  { call, body, options, stack }: Block,
  strict: boolean,
): boolean {
  if (isEndless(file, body) || callsOn(stack).some((each) => CLOSES.test(memberOf(each)))) return false;
  const calls = callsIn(file, body);
  if (calls.some((each) => /^(aborted|serving)$/.test(apiCalled(file, each)))) return false;
  const work = calls.filter(
    (each) => isBefore(spawn, each) && isWaitedFor(each) && !ENTERS.test(memberOf(each)),
  );

  // Those two may be meant to run until they are stopped.
  return (
    work.length > 0 &&
    (strict || (apiCalled(file, call) !== "runMain" && !optionGiven(file, options, "signal")))
  );
}

/** Whether an iterator gets one call of `next()`, and nothing that reads it to its end or closes it. */
function isHalfRead(file: File, iterate: Call): boolean {
  const name = targetOf(iterate);
  // A stack under `await using` aborts its blocks.
  if (isUsing(file.variables.get(receiverOf(iterate)!)?.defs[0]?.parent ?? undefined)) return false;
  const variable = name && !isUsing(name.parent!.parent) ? file.variables.get(name) : undefined;
  const reads = variable ? readsOf(variable) : [iterate];
  const isOneRead = (read: Node): boolean =>
    memberOf(methodCallOn(read)) === "next" &&
    functionAround(read) === functionAround(iterate) &&
    !ancestorsOf(read).some((each) => isLoop(each) && !contains(each, iterate));
  return reads.length === 1 && reads.every(isOneRead);
}

/** Whether a stream to a client holds a transaction, with no deadline. */
function mayStall(file: File, { call, options, uses }: Block): boolean {
  const signal = memberOf(call) === "iterate" && optionGiven(file, options, "signal");
  if (!signal || apiCalled(file, valueOf(file, signal)) !== "disconnectSignal") return false;
  return optionOf(file, options, "timeout") === false && uses.some((use) => entersCommit(file, use.call));
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a wait that nothing can end" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      self: "`{{stack}}` waits for this code before it closes, so waiting here for that hangs. Do not await it, or abort a signal.",
      child:
        "An abort reaches a child only after this body has ended, so it cannot stop this wait. Spawn the work and return, or race it against `aborted({{stack}}.signal)`.",
      task: "This task never ends, and a block that succeeds waits for its tasks. Pass `{ background: true }`.",
      halfRead:
        "The block of `iterate` stays open after this `next()`, and its stack waits for it. Declare the iterator with `await using`.",
      stalled:
        "A client that stops reading holds this stream's transaction open for ever. Give it a `timeout`.",
      nested: "A `runMain` inside another never returns after a signal. Use `stack.run`.",
    },
  },
  create: (file, report, { strict }) => {
    function checkOwnEnds(ends: Node[]): void {
      for (const end of ends) report(end, "self", { stack: file.code.getText(receiverOf(end)) });
    }

    function checkBlock(block: Block): void {
      const { body, parent, parameter } = block;
      checkOwnEnds(ownEnds(file, body.body, parent));
      if (strict && mayStall(file, block)) report(block.call, "stalled");

      for (const call of callsIn(file, body)) {
        const isOwnTask =
          !!parameter &&
          isStackCall(file, call, /^spawn$/) &&
          isSamePlace(file, parameter, receiverOf(call)!);
        if (isOwnTask && isDiscarded(call) && isForeground(file, call)) {
          if (lastsUntilAborted(file, call) && finishesAfter(file, call, block, strict)) report(call, "task");
        } else if (awaitsChild(file, call, block)) report(call, "child", { stack: labelOf(parameter!) });
        else if ([block.call, call].every((each) => apiCalled(file, each) === "runMain"))
          report(call, "nested");
      }
    }

    return {
      CallExpression(call) {
        const block = blockOf(file, call);
        if (block) checkBlock(block);
        if (!isStackCall(file, call, ADDS)) return;
        if (memberOf(call) === "iterate" && isHalfRead(file, call)) report(call, "halfRead");
        for (const cleanup of cleanupsOf(file, call)) {
          // The stack itself sees a call that comes before the cleanup's first `await`.
          const isLate = (end: Node): boolean =>
            memberOf(end) === "close" &&
            nodesIn(file, cleanup).some((node) => waits(node) && isBefore(node, end));
          checkOwnEnds(ownEnds(file, cleanup, receiverOf(call)).filter(isLate));
        }
      },
    };
  },
});
