import { abortOption, type Block, blockOf, callsIn, mayCommit } from "../analysis/blocks.js";
import { commits, entersTransaction, managerEntered } from "../analysis/entries.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { neverReturns } from "../analysis/flow.js";
import { apiCalled } from "../analysis/imports.js";
import { usesOf } from "../analysis/stack-block.js";
import { DRIVERS } from "../analysis/stacks.js";
import {
  type Call,
  childrenOf,
  contains,
  type Fn,
  functionAround,
  isBefore,
  isCaught,
  isGuarded,
  isInCatch,
  keyOf,
  lastOf,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  textOf,
  waits,
} from "../analysis/syntax.js";
import { optionGiven, readsOf, valueOf } from "../analysis/values.js";
import { isLogging, isResponse, keeps, releases, undoes } from "../analysis/words.js";
import { defineRule } from "../rule.js";

/** Where a block enters something that keeps its work only on success. */
function commitIn(file: File, { stack }: Block): Node | undefined {
  return stack && usesOf(file, stack).find(({ call, at }) => at && entersTransaction(file, call))?.at;
}

/** Whether a static `run` or a driver commits, and has no way to hear of an abort around it. */
function commitsAlone(file: File, call: Call): boolean {
  if (/\bsignal\b/.test(file.code.getText(call))) return false;
  const block = blockOf(file, call);
  if (block) return !block.parent && !optionGiven(file, block.options, "timeout") && !!commitIn(file, block);
  const [context, body] = call.arguments;
  return DRIVERS.test(apiCalled(file, call)) && !!body && commits(file, valueOf(file, context!));
}

/** Whether this calls the callback of a framework that does not pass on how the code behind it ended. */
function hidesFailure(file: File, call: Call, body: Fn): boolean {
  const { type, node: taker } = file.variables.get(call.callee)?.defs[0] ?? {};
  const asksAfterwards = (node: Node): boolean =>
    isBefore(call, node) &&
    (node.type === "ThrowStatement" ||
      /^(error|status(Code)?)$/.test(keyOf(node)) ||
      node.type === "AwaitExpression");
  if (type !== "Parameter" || nodesIn(file, body.body).some(asksAfterwards)) return false;
  if (nameOf(call) === "next") return /["'](hono|express)["'/]/.test(file.code.text);
  const extension = taker!.parent?.parent?.parent;
  return extension?.type === "CallExpression" && nameOf(extension) === "extend";
}

/** Whether this tells a client or a queue that the work is done. */
function confirms(file: File, call: Call, body: Fn): boolean {
  if (!receiverOf(call) || isGuarded(call, body) || isInCatch(call)) return false;
  if (nameOf(call) === "ack") return isOutside(file, receiverOf(call)!, body.body);
  const isParameter = (node: Node): boolean => file.variables.get(node)?.defs[0]?.type === "Parameter";
  const isRefusal = /([sS]tatus|code|writeHead)\([45]\d\d/.test(file.code.getText(call));
  const answers = /^(json|send|sendStatus|end|redirect)$/.test(nameOf(call)) && !isRefusal;
  return answers && nodesIn(file, call.callee).some((node) => isParameter(node) && isResponse(node));
}

/** The `catch` that ends every error of the work that follows `commit`, and does nothing about that. */
function catchOfAll(file: File, { body, stack }: Block, commit: Node): Node | undefined {
  const last = body.body.type === "BlockStatement" ? lastOf(body.body.body) : undefined;
  if (last?.type !== "TryStatement" || !last.handler || !isCaught(file, last.block, last)) return undefined;
  const { block, handler } = last;
  if (nodesIn(file, handler).some((node) => neverReturns(file, node))) return undefined;
  const work = nodesIn(file, body.body).filter((node) => waits(node) && isBefore(commit, node));
  const isAll = work.length > 0 && work.every((node) => contains(block, node));
  return isAll && !readsOf(stack!).some((read) => contains(handler, read)) ? handler : undefined;
}

/** The code for a failure and the code for any other outcome, if this `"failure"` is what tells them apart. */
function branchesOf(file: File, literal: Node): Node[][] {
  const test = literal.parent!;
  const choice = test.parent!;
  if (choice.type === "SwitchStatement") return [[test], choice.cases.filter((each) => !each.test)];
  if (
    test.type !== "BinaryExpression" ||
    (choice.type !== "IfStatement" && choice.type !== "ConditionalExpression")
  )
    return [];
  const { consequent, alternate } = choice;
  const returns = nodesIn(file, consequent).some(({ type }) => type === "ReturnStatement");
  const rest = returns ? childrenOf(file, choice.parent).filter((each) => isBefore(choice, each)) : [];
  const branches = [[consequent], alternate ? [alternate] : rest];
  return test.operator.startsWith("=") ? branches : branches.reverse();
}

/** Whether an exit commits wherever this finds no failure. */
function takesUnknownForSuccess(file: File, literal: Node): boolean {
  const exit = functionAround(literal);
  if (!exit || (keyOf(exit.parent) !== "exit" && nameOf(exit.parent) !== "push")) return false;
  if (/["'](success|unknown)["']/.test(file.code.getText(exit))) return false;
  const [failure = [], otherwise = []] = branchesOf(file, literal).map((branch) =>
    branch
      .flatMap((each) => nodesIn(file, each))
      .flatMap((node) =>
        node.type === "CallExpression" && !isLogging(node)
          ? `${nameOf(node)} ${textOf(node.arguments[0])}`
          : [],
      ),
  );
  const isOwn = (step: string): boolean => !failure.includes(step);
  return otherwise.some((step) => isOwn(step) && (keeps(step) || (failure.some(undoes) && !releases(step))));
}

export default defineRule(
  "Disallow a commit that does not know how its work ended",
  {
    unknown:
      'Under `using` the outcome is "unknown" even when the block threw, and this then commits. Commit only if `status === "success"`, or use `transaction`.',
    alone:
      "This belongs to no stack, so it commits even after the `{{option}}` of the block around it. Start it with `stack.run`.",
    hidden:
      "`{{name}}()` does not fail when the code behind it does, so this block commits failed work. Start the block in the handler, or rethrow the error. For a test's fixture, use `await using`.",
    caught:
      "The block succeeds after this `catch`, and commits half of the work. Catch the error outside the block.",
    early: "This reports success before the block's commit, which may yet fail. Do it after the block.",
  },
  (file, report) => {
    function checkBlock(block: Block): void {
      const { body, options, stack } = block;
      const option = abortOption(file, options);
      const commit = commitIn(file, block);
      const hasCommit = mayCommit(file, block);
      const uses = stack ? usesOf(file, stack) : [];
      const flushes = uses.some(({ call }) => managerEntered(file, call, /^flushing$/));
      for (const call of callsIn(file, body)) {
        // Within a transaction it is a savepoint, and within a `catch` a record of the failure.
        if (option && !commit && !isInCatch(call) && commitsAlone(file, call))
          report(call, "alone", { option });
        if (hasCommit && hidesFailure(file, call, body)) report(call, "hidden", { name: nameOf(call) });
        if (commit && !flushes && isBefore(commit, call) && confirms(file, call, body)) report(call, "early");
      }
      const handler = commit && catchOfAll(file, block, commit);
      if (handler) report(handler, "caught");
    }

    return {
      CallExpression(call) {
        const block = blockOf(file, call);
        if (block) checkBlock(block);
      },
      'Literal[value="failure"]'(literal: Node) {
        if (takesUnknownForSuccess(file, literal)) report(literal.parent!, "unknown");
      },
    };
  },
);
