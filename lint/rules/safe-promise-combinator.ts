import { blockOf } from "../analysis/blocks.js";
import { givesPromise } from "../analysis/effects.js";
import { isOutside } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { madeBy } from "../analysis/made.js";
import { isStackCall } from "../analysis/stacks.js";
import {
  ancestorsOf,
  bodyAround,
  type Call,
  contains,
  isBefore,
  isFunction,
  isLoop,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
} from "../analysis/syntax.js";
import { readsOf, returnedBy, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The expressions that make the items of a list. One that makes any number of them is there twice. */
function itemsOf(file: File, list: Node): Node[] {
  const value = valueOf(file, list);
  if (value.type === "ArrayExpression")
    return value.elements.flatMap((each) => (each ? madeFor(file, each) : []));
  const isMapped = value.type === "CallExpression" && /^(map|from)$/.test(nameOf(value));
  const items = isMapped
    ? returnedBy(file, value.arguments.at(-1)).flatMap((each) => madeFor(file, each))
    : [];
  return [...items, ...items];
}

/** What an item stands for, also through a function of this file. */
function madeFor(file: File, item: Node): Node[] {
  if (item.type === "SpreadElement") return itemsOf(file, item.argument);
  const value = valueOf(file, item);
  const [result, other] = value.type === "CallExpression" ? returnedBy(file, value.callee) : [];
  return [result && !other ? valueOf(file, result) : value];
}

/** Whether a block may have an entry that commits. One that takes nothing from its stack but the signal only reads. */
function mayCommit(file: File, run: Node): boolean {
  const block = blockOf(file, run);
  return !block || (!!block.stack && readsOf(block.stack).some((read) => nameOf(read.parent!) !== "signal"));
}

/** Whether `item` waits for a signal that outlasts the loop around `race`, so that each turn leaves its result there. */
function outlastsLoop(file: File, item: Node, race: Call): boolean {
  const loop = ancestorsOf(race).find((each) => isLoop(each) || isFunction(each));
  if (!loop || !isLoop(loop) || apiCalled(file, item) !== "aborted") return false;
  const [signal] = (item as Call).arguments;
  return !!signal && (!contains(loop, item) || isOutside(file, signal, loop));
}

export default defineRule(
  "Disallow a promise combinator that loses errors, resources or memory",
  {
    all: "`Promise.all` drops every error but the first, and leaves the other blocks running. Use `stack.runEach`, or `spawn` them in one block.",
    race: "The blocks that lose this race run on, and commit too. Race background tasks that only read, and write once afterwards. For a deadline, pass `timeout`.",
    loop: "Each turn's result is kept until the signal is aborted. Race in a block for each turn: `stack.run((turn) => Promise.race([…, aborted(turn.signal)]))`.",
    opening: "If one of these fails to open, nothing closes the others. Write `await stack.enterAll(…)`.",
  },
  (file, report) => ({
    CallExpression(call) {
      const combinator = pathCalled(file, call).match(/^\/Promise\/(all|race|any)$/)?.[1];
      const items = combinator && call.arguments[0] ? itemsOf(file, call.arguments[0]) : [];
      const runs = items.filter(
        (item) => isStackCall(file, item, /^run$/) || (nameOf(item) === "run" && blockOf(file, item)),
      );
      if (combinator === "all") {
        if (runs.length > 1) return report(call, "all");
        const openings = items.filter((item) => givesPromise(file, item) && madeBy(file, item));
        const isAdded = (node: Node): boolean =>
          isBefore(call, node) &&
          !!receiverOf(node) &&
          isStackCall(file, node, /^(use|adopt|defer|enterContext|enterAll)$/);
        if (openings.length > 1 && nodesIn(file, bodyAround(file, call), true).some(isAdded))
          report(call, "opening");
        return;
      }
      const rivals = items.filter((item) => apiCalled(file, item) !== "aborted");
      if (rivals.length > 1 && runs.some((run) => mayCommit(file, run))) report(call, "race");
      else if (items.some((item) => outlastsLoop(file, item, call))) report(call, "loop");
    },
  }),
);
