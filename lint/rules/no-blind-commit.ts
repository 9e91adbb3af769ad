import { abortOption, type Block, blockOf, callsIn, mayCommit } from "../analysis/blocks.js";
import {
  callGiven,
  codeOf,
  isDropped,
  keyOf,
  labelOf,
  memberOf,
  mentionsKey,
  receiverOf,
} from "../analysis/calls.js";
import { reachesOutside } from "../analysis/effects.js";
import { commits, entersCommit, managerEntered } from "../analysis/entries.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { neverReturns } from "../analysis/flow.js";
import { isResponse } from "../analysis/http.js";
import { apiCalled, isInTest, isLogging, pathCalled } from "../analysis/imports.js";
import { DRIVERS } from "../analysis/stacks.js";
import { type Call, type Fn, lastOf, type Node, waits } from "../analysis/syntax.js";
import {
  childrenOf,
  contains,
  functionAround,
  hasStatement,
  isBefore,
  isCaught,
  isGuarded,
  isInCatch,
  nodesIn,
} from "../analysis/tree.js";
import { knownType } from "../analysis/types.js";
import { optionGiven, readsOf, valueOf } from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

/** Where a block enters something that keeps its work only on success. */
function commitIn(file: File, { uses }: Block): Node | undefined {
  return uses.find(({ call, at }) => at && entersCommit(file, call))?.at;
}

/** Whether a static `run` or a driver commits, and has no way to hear of an abort around it. */
function commitsAlone(file: File, call: Call): boolean {
  if (mentionsKey(file, call, /^(signal|aborted|throwIfAborted)$/)) return false;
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
  const given = callGiven(taker!.parent?.type === "Property" ? taker!.parent.parent : taker!);
  if (memberOf(given) === "extend") return isInTest(file, call);
  if (call.arguments.length) return false;
  const home = knownType(file, call.callee)?.getSymbol()?.declarations?.[0]?.getSourceFile().fileName;
  if (home) return /\/node_modules\/(hono|@types\/express[^/]*)\//.test(home);
  const application = memberOf(given) === "use" && valueOf(file, receiverOf(given!)!);
  return /^(hono|express)\b/.test(pathCalled(file, application || given));
}

/** Whether this tells a client that the work is done, or with `strict` a parameter of any type, such as a queue's message. */
function confirms(file: File, call: Call, body: Fn, strict: boolean): boolean {
  if (!receiverOf(call) || isGuarded(call, body) || isInCatch(call)) return false;
  if (!/^(json|send|sendStatus|end|redirect|ack)$/.test(memberOf(call))) return false;
  const isRefusal = nodesIn(file, call).some(
    (node) => node.type === "Literal" && typeof node.value === "number" && node.value >= 400,
  );
  const isTold =
    isDropped(call) &&
    nodesIn(file, call.callee).some(
      (node) => file.variables.get(node)?.defs[0]?.type === "Parameter" && isOutside(file, node, body.body),
    );
  return !isRefusal && (isResponse(file, receiverOf(call)!) || (strict && isTold));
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
  const returns = hasStatement(file, consequent, "ReturnStatement");
  const rest = returns ? childrenOf(file, choice.parent).filter((each) => isBefore(choice, each)) : [];
  const branches = [[consequent], alternate ? [alternate] : rest];
  return test.operator.startsWith("=") ? branches : branches.reverse();
}

/** Whether an exit commits wherever this finds no failure. */
function takesUnknownForSuccess(file: File, literal: Node, strict: boolean): boolean {
  const exit = functionAround(literal);
  if (!exit || (keyOf(exit.parent) !== "exit" && memberOf(exit.parent) !== "push")) return false;
  const nodes = nodesIn(file, exit.body);
  if (nodes.some((node) => node.type === "Literal" && (node.value === "success" || node.value === "unknown")))
    return false;
  const [failure = [], otherwise = []] = branchesOf(file, literal).map((branch) =>
    nodes.filter(
      (node) =>
        node.type === "CallExpression" &&
        !isLogging(file, node) &&
        branch.some((each) => contains(each, node)),
    ),
  );
  const isOwn = (step: Node): boolean => !failure.some((other) => codeOf(file, other) === codeOf(file, step));
  // Sync work may only count or trace.
  return otherwise.some((step) => isOwn(step) && (strict || reachesOutside(file, step)));
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a commit that does not know how its work ended" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      unknown:
        'Under `using` the outcome is "unknown" even when the block threw, and this takes that for a success. Run the code for success only if `status === "success"`.',
      alone:
        "This belongs to no stack, so it commits even after the `{{option}}` of the block around it. Start it with `stack.run`.",
      hidden:
        "`{{name}}()` does not fail when the code behind it does, so this block commits failed work. Start the block in the handler, or rethrow the error. For a test's fixture, use `await using`.",
      caught:
        "The block succeeds after this `catch`, and commits half of the work. Catch the error outside the block.",
      early: "This reports success before the block's commit, which may yet fail. Do it after the block.",
    },
  },
  create: (file, report, { strict }) => {
    function checkBlock(block: Block): void {
      const { body, options, uses } = block;
      const option = abortOption(file, options);
      const commit = commitIn(file, block);
      const hasCommit = mayCommit(file, uses);

      const flushes = uses.some(({ call }) => managerEntered(file, call, /^flushing$/));
      for (const call of callsIn(file, body)) {
        // Within a transaction it is a savepoint, and within a `catch` a record of the failure.
        if (option && !commit && !isInCatch(call) && commitsAlone(file, call))
          report(call, "alone", { option });
        if (hasCommit && hidesFailure(file, call, body)) report(call, "hidden", { name: labelOf(call) });
        if (commit && !flushes && isBefore(commit, call) && confirms(file, call, body, strict))
          report(call, "early");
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
        if (takesUnknownForSuccess(file, literal, strict)) report(literal.parent!, "unknown");
      },
    };
  },
});
