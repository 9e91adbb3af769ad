import { isForeground } from "../analysis/blocks.js";
import { completing } from "../analysis/completing.js";
import { entersCommit, managerEntered } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { settles, type StackBlock, stackBlockOf, type Use } from "../analysis/stack-block.js";
import { CLOSES, MOVES } from "../analysis/stacks.js";
import {
  callGiven,
  contains,
  functionAround,
  isBefore,
  isDiscarded,
  isInCatch,
  isTested,
  lastOf,
  methodCallOn,
  type Node,
  targetOf,
  textOf,
  waits,
} from "../analysis/syntax.js";
import { functionOf } from "../analysis/values.js";
import { defineRule, type Fix } from "../rule.js";

/** What becomes of this entry without `complete()`, if that is a loss. */
function lossOf(file: File, { what, call }: Use): string | undefined {
  if (!call) return undefined;
  if (what === "onSuccess") return "its `onSuccess` does not run";
  // One that takes the outcome can tell unknown from a failure.
  if (what === "onFailure")
    return functionOf(file, call.arguments[0])?.params.length ? undefined : "its `onFailure` runs";
  if (what === "spawn") return isForeground(file, call) ? "its task is aborted" : undefined;
  return entersCommit(file, call) ? "its transaction rolls back" : undefined;
}

/** Whether this is a test's own transaction, which is there to leave no rows behind. */
function isSandbox(file: File, { call, at }: Use): boolean {
  const test = callGiven(functionAround(at!) ?? at!);
  const isTest = !!test && /^(test|it)\b/.test(file.code.getText(test.callee));
  return isTest && entersCommit(file, call) && !managerEntered(file, call, /^atomicFile$/);
}

/** `return false` tells the caller that the work was not done. */
function declines(exit: Node): boolean {
  return (
    exit.type === "ReturnStatement" && exit.argument?.type === "Literal" && exit.argument.value === false
  );
}

/** Whether anything could wait for this promise. */
function isKept(promise: Node): boolean {
  const chained = methodCallOn(promise);
  return chained ? isKept(chained) : !isDiscarded(promise);
}

/** Whether a condition reads a variable that a `catch` sets. Rolling back after an error is right. */
function asksIfFailed(file: File, node: Node): boolean {
  const writes = file.variables.get(node)?.references.filter((each) => each.isWrite()) ?? [];
  return isTested(node) && writes.some(({ identifier }) => isInCatch(identifier));
}

/** Whether this is a condition with nothing under it but `complete()`. Its author has chosen when to commit. */
function isChoice(node: Node, settling: Use[]): boolean {
  let branch: Node | undefined;
  if (node.type === "LogicalExpression" && isDiscarded(node)) branch = node.right;
  if (node.type === "IfStatement" && !node.alternate) branch = node.consequent;
  if (branch?.type === "BlockStatement" && branch.body.length === 1) branch = branch.body[0];
  if (branch?.type === "ExpressionStatement") branch = branch.expression;
  return settling.some(({ what, at }) => what === "complete" && at === branch);
}

function asksIfDryRun(node: Node): boolean {
  const test = node.parent?.type === "SwitchCase" ? node.parent.test : isTested(node) && node;
  return !!test && /^(is_?|--)?dry[_-]?run$/i.test(test.type === "Identifier" ? test.name : textOf(test));
}

/** Whether a way out may be the failure that an `onFailure` is for, where another way out keeps the work. */
function mayGiveUp(exit: Node, settling: Use[]): boolean {
  if (settling.some(({ what }) => MOVES.test(what))) return true;
  if (!settling.some(({ what }) => what === "complete")) return false;
  const result = exit.type === "ReturnStatement" ? exit.argument : null;
  // Anything but a plain `true` or text may stand for an error.
  return !(result?.type === "Literal" && (result.value === true || typeof result.value === "string"));
}

/** The ways out of the block that an entry takes without `complete()`. */
function exitsAfter(file: File, { what, call, at }: Use, block: Node, settling: Use[]): Node[] {
  const mayBeAwaited = what === "spawn" && isKept(call!);
  // Code that asks for the entry's value, or for its condition, is on the path where there is an entry.
  const truths = [targetOf(at!) ?? [], what === "enterIf" ? call!.arguments.slice(0, 1) : []].flat();
  const stopsAt = (node: Node): boolean =>
    settling.some((use) => use.at === node) ||
    isChoice(node, settling) ||
    asksIfDryRun(node) ||
    asksIfFailed(file, node) ||
    (mayBeAwaited && waits(node));
  return follow(file, at!, block, stopsAt, truths);
}

/** An early way out may be meant to roll back, and so may the end of a block that completes elsewhere. */
function completeAt(file: File, { name, block, uses }: StackBlock, exit: Node): Fix | undefined {
  const last = block.type === "BlockStatement" || block.type === "Program" ? lastOf(block.body) : undefined;
  if (!last || (exit !== block && exit !== last) || uses.some(({ what }) => what === "complete"))
    return undefined;
  if (exit.type === "ReturnStatement" && exit.argument) {
    const { argument } = exit;
    const text = completing(file, name, argument);
    return text ? (fixer) => fixer.replaceText(argument, text) : undefined;
  }
  const line = `\n${" ".repeat(last.loc.start.column)}`;
  return (fixer) =>
    exit === block
      ? fixer.insertTextAfter(last, `${line}${name}.complete();`)
      : fixer.insertTextBefore(last, `${name}.complete();${line}`);
}

export default defineRule(
  "Require `complete()` on each normal way out of a block whose stack commits",
  {
    skipped:
      "This leaves the block without `{{stack}}.complete()`, so {{loss}}, with no error. Call `complete()` first, or `close()` if that is what you mean.",
    missing:
      "The block can end without `{{stack}}.complete()`, and then {{loss}}, with no error. Call `complete()` last, or `close()` if that is what you mean.",
    suggestion: "Call `{{stack}}.complete()`.",
  },
  (file, report) => ({
    VariableDeclarator(declarator) {
      const stack = stackBlockOf(file, declarator);
      if (!stack) return;
      const { name, block, uses } = stack;
      const settling = uses.filter(({ what }) => settles(what));
      const isUnseen = ({ what, at }: Use): boolean =>
        what === "stored" || !at || (!contains(block, at) && !CLOSES.test(what));
      if (settling.some(isUnseen)) return;

      const reported = new Set<Node>();
      for (const use of uses) {
        const { at } = use;
        const loss = at && contains(block, at) && lossOf(file, use);
        if (!loss || settling.some((other) => other.at === at)) continue;
        if (!settling.length && isSandbox(file, use)) continue;
        // A `complete()` that comes too early is another rule's to report.
        const comesFirst = ({ what, at: early }: Use): boolean =>
          what === "complete" && isBefore(early!, at) && contains(early!.parent!.parent!, at);
        if (settling.some(comesFirst)) continue;
        for (const exit of exitsAfter(file, use, block, settling)) {
          if (reported.has(exit) || (use.what === "onFailure" && mayGiveUp(exit, settling))) continue;
          if (settling.length && declines(exit)) continue;
          reported.add(exit);
          const fix = completeAt(file, stack, exit);
          if (exit === block) report(at, "missing", { stack: name, loss }, fix);
          else report(exit, "skipped", { stack: name, loss }, fix);
        }
      }
    },
  }),
);
