import { blockOf, mayCommit } from "../analysis/blocks.js";
import { memberOf } from "../analysis/calls.js";
import { givesPromise } from "../analysis/effects.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { madeBy } from "../analysis/made.js";
import { usesOf } from "../analysis/stack-block.js";
import { isStackCall } from "../analysis/stacks.js";
import {
  type Call,
  isFunction,
  isLoop,
  lastOf,
  type Node,
  targetOf,
  userOf,
  waits,
} from "../analysis/syntax.js";
import {
  ancestorsOf,
  bodyAround,
  catchesAll,
  contains,
  isBefore,
  isCaught,
  nodesIn,
} from "../analysis/tree.js";
import { functionOf, returnedBy, valueOf } from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

/** The expressions that make the items of a list. One that makes any number of them is there twice. */
function itemsOf(file: File, list: Node, depth = 0): Node[] {
  const value = valueOf(file, list);
  if (value.type === "ArrayExpression" && depth < 3) {
    return value.elements.flatMap((each) =>
      each?.type === "SpreadElement" ? itemsOf(file, each.argument, depth + 1) : (each ?? []),
    );
  }
  const isMapped = value.type === "CallExpression" && /^(map|from)$/.test(memberOf(value));
  const items = isMapped ? returnedBy(file, lastOf(value.arguments)) : [];
  return [...items, ...items];
}

/** What an item stands for, also through a function of this file that does nothing else. */
function promiseOf(file: File, item: Node): Node {
  const value = valueOf(file, item);
  const fn = value.type === "CallExpression" ? functionOf(file, value.callee) : undefined;
  const [result, other] = fn && !catchesAll(file, fn) ? returnedBy(file, fn) : [];
  return result && !other ? valueOf(file, result) : value;
}

function mayReject(file: File, run: Node): boolean {
  const body = blockOf(file, run)?.body;
  return (
    !(waits(userOf(run)) && isCaught(file, run, bodyAround(file, run))) && !(body && catchesAll(file, body))
  );
}

/** Whether a block may commit. Its body may come from a function of this file. */
function writes(file: File, run: Node): boolean {
  const [given] = (run as Call).arguments;
  const [made] = given?.type === "CallExpression" ? returnedBy(file, given.callee) : [];
  const parameter = functionOf(file, made ?? given)?.params[0];
  const stack = parameter && file.variables.get(parameter);
  return !!stack && mayCommit(file, usesOf(file, stack));
}

/** Whether this opens a resource and hands it straight to the combinator. */
function onlyOpens(file: File, item: Node): boolean {
  return !targetOf(item) && givesPromise(file, item) && !!madeBy(file, item, () => true);
}

/** Whether `item` waits for a signal that outlasts the loop around `race`, so that each turn leaves its result there. */
function outlastsLoop(file: File, item: Node, race: Call): boolean {
  const loop = ancestorsOf(race).find((each) => isLoop(each) || isFunction(each));
  if (!loop || !isLoop(loop) || apiCalled(file, item) !== "aborted") return false;
  const [signal] = (item as Call).arguments;
  return !!signal && (!contains(loop, item) || isOutside(file, signal, loop));
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a promise combinator that loses errors, resources or memory" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      all: "`Promise.all` drops every error but the first. Use `stack.runEach`, or `spawn` them in one block.",
      race: "The blocks that lose this race run on, and commit too. Race background tasks that only read, and write once afterwards. For a deadline, pass `timeout`.",
      loop: "Each turn's result is kept until the signal is aborted. Race in a block for each turn: `stack.run((turn) => Promise.race([…, aborted(turn.signal)]))`.",
      opening: "If one of these fails to open, nothing closes the others. Write `await stack.enterAll(…)`.",
    },
  },
  create: (file, report, { strict }) => ({
    CallExpression(call) {
      const combinator = pathCalled(file, call).match(/^\/Promise\/(all|race|any)$/)?.[1];
      if (!combinator || !call.arguments[0]) return;
      const items = itemsOf(file, call.arguments[0]).map((item) => promiseOf(file, item));
      const runs = items.filter(
        (item) => isStackCall(file, item, /^run$/) || (memberOf(item) === "run" && blockOf(file, item)),
      );
      if (combinator === "all") {
        if (strict && runs.filter((run) => mayReject(file, run)).length > 1) return report(call, "all");
        const openings = items.filter((item) => onlyOpens(file, item));
        const isAdded = (node: Node): boolean =>
          isBefore(call, node) && isStackCall(file, node, /^(use|adopt|defer|enterContext|enterAll)$/);
        if (openings.length > 1 && nodesIn(file, bodyAround(file, call), true).some(isAdded))
          report(call, "opening");
        return;
      }
      const rivals = items.filter((item) => apiCalled(file, item) !== "aborted");
      if (rivals.length > 1 && runs.some((run) => writes(file, run))) report(call, "race");
      else if (items.some((item) => outlastsLoop(file, item, call))) report(call, "loop");
    },
  }),
});
