import { isForeground } from "../analysis/blocks.js";
import { callUsing, isDiscarded, isDropped, methodCallOn } from "../analysis/calls.js";
import { isEndless } from "../analysis/endless.js";
import { entersCommit, managerEntered } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { firstAfter, follow } from "../analysis/flow.js";
import { isInTest } from "../analysis/imports.js";
import { settles, type StackBlock, stackBlockOf, type Use, valuesEntered } from "../analysis/stack-block.js";
import { CLOSES, ENTERS, MOVES } from "../analysis/stacks.js";
import { awaited, isLoop, isTested, type Node, targetOf, waits } from "../analysis/syntax.js";
import { ancestorsOf, childrenOf, contains, isBefore, isInCatch } from "../analysis/tree.js";
import { functionOf, readsOf, writesNamed } from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

/** What becomes of this entry without `complete()`, if that is a loss. */
function lossOf(file: File, { what, call, at }: Use, block: Node, strict: boolean): string | undefined {
  if (!call) return undefined;
  if (what === "onSuccess") return "its `onSuccess` does not run";
  const callback = functionOf(file, call.arguments[0]);
  // One that takes the outcome can tell unknown from a failure.
  if (what === "onFailure") return callback?.params.length ? undefined : "its `onFailure` runs";
  if (what === "spawn") {
    if (!isForeground(file, call) || (callback && isEndless(file, callback))) return undefined;
    // One task beside other work may be there to last just as long as that work does.
    const isForEach = at !== call || ancestorsOf(call).some((each) => isLoop(each) && contains(block, each));
    return strict || isForEach || !firstAfter(file, call, block, waits) ? "its task is aborted" : undefined;
  }
  if (entersCommit(file, call)) return "its transaction rolls back";
  // `fromCallback` may hold a lock or a span, which ends the same way whatever the outcome.
  const mayCommit = strict && !!managerEntered(file, call, /^fromCallback$/);
  return mayCommit ? "its `fromCallback` ends as it does after a failure" : undefined;
}

/** Whether this is a test's own transaction, which is there to leave no rows behind. */
function isSandbox(file: File, { what, call }: Use): boolean {
  return ENTERS.test(what) && isInTest(file, call!) && !managerEntered(file, call, /^atomicFile$/);
}

/** Whether the branch that ends in this way out works on what the stack entered, and so means to keep that work. */
function dropsOwnWork(file: File, exit: Node, { block, uses }: StackBlock): boolean {
  const branch = exit.parent!;
  if (exit === block || branch === block) return false;
  const held = valuesEntered(file, uses).flatMap(readsOf);
  const works = (node: Node): boolean =>
    node.type === "CallExpression" && isDropped(node) && held.some((read) => callUsing(read) === node);
  return childrenOf(file, branch).some(
    (each) => each.type === "ExpressionStatement" && works(awaited(each.expression)),
  );
}

/** Whether anything could wait for this promise. */
function isKept(promise: Node): boolean {
  const chained = methodCallOn(promise);
  return chained ? isKept(chained) : !isDiscarded(promise);
}

/** Whether a condition reads a variable that a `catch` sets. Rolling back after an error is right. */
function asksIfFailed(file: File, node: Node): boolean {
  return isTested(node) && writesNamed(file, node).some(({ identifier }) => isInCatch(identifier));
}

/** Whether this is a condition with nothing under it but `complete()`. Its author has chosen when to commit. */
function isChoice(node: Node, settling: Use[]): boolean {
  let branch = node.type === "IfStatement" && !node.alternate ? node.consequent : undefined;
  if (branch?.type === "BlockStatement" && branch.body.length === 1) branch = branch.body[0];
  const holder = node.type === "LogicalExpression" ? node : branch;
  return settling.some(({ what, at }) => what === "complete" && at!.parent === holder);
}

/** The ways out of the block that an entry takes without `complete()`. */
function exitsAfter(file: File, { what, call, at }: Use, block: Node, settling: Use[]): Node[] {
  const mayBeAwaited = what === "spawn" && isKept(call!);
  // Code that asks for the entry's value, or for its condition, is on the path where there is an entry.
  const truths = [targetOf(at!) ?? [], what === "enterIf" ? call!.arguments.slice(0, 1) : []].flat();
  const stopsAt = (node: Node): boolean =>
    settling.some((use) => use.at === node) ||
    isChoice(node, settling) ||
    asksIfFailed(file, node) ||
    (mayBeAwaited && waits(node));
  return follow(file, at!, block, stopsAt, truths);
}

export default defineRule({
  meta: {
    docs: { description: "Require `complete()` on each normal way out of a block whose stack commits" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      skipped:
        "This leaves the block without `{{stack}}.complete()`, so {{loss}}, with no error. Call `complete()` first, or `close()` if that is what you mean.",
      missing:
        "The block can end without `{{stack}}.complete()`, and then {{loss}}, with no error. Call `complete()` last, or `close()` if that is what you mean.",
    },
  },
  create: (file, report, { strict }) => ({
    VariableDeclarator(declarator) {
      const stack = stackBlockOf(file, declarator);
      if (!stack) return;
      const { name, block, uses } = stack;
      const settling = uses.filter(({ what }) => settles(what));
      const isUnseen = ({ what, at }: Use): boolean =>
        what === "stored" || !at || (!contains(block, at) && !CLOSES.test(what));
      if (settling.some(isUnseen)) return;

      for (const use of uses) {
        const { at } = use;
        const loss = at && contains(block, at) && lossOf(file, use, block, strict);
        if (!loss || settling.some((other) => other.at === at)) continue;
        if (!settling.length && isSandbox(file, use)) continue;
        // A `complete()` that comes too early is another rule's to report.
        const comesFirst = ({ what, at: early }: Use): boolean =>
          what === "complete" && isBefore(early!, at) && contains(early!.parent!.parent!, at);
        if (settling.some(comesFirst)) continue;
        // Where another path hands the entries on, this one may be the failure that an `onFailure` is for.
        if (use.what === "onFailure" && settling.some(({ what }) => MOVES.test(what))) continue;
        for (const exit of exitsAfter(file, use, block, settling)) {
          // Whoever completes on one path may mean to roll back on another.
          if (
            !strict &&
            settling.some((other) => contains(block, other.at!)) &&
            use.what !== "spawn" &&
            !dropsOwnWork(file, exit, stack)
          )
            continue;
          if (exit === block) report(at, "missing", { stack: name, loss });
          else report(exit, "skipped", { stack: name, loss });
        }
      }
    },
  }),
});
