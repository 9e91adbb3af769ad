import { type Block, blockOf, callsIn } from "../analysis/blocks.js";
import { isOutside, storeOf } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { ADDS, BLOCKS, ENTERS, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import {
  type Call,
  contains,
  type Fn,
  isDiscarded,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  resultsOf,
  targetOf,
  userOf,
} from "../analysis/syntax.js";
import { readsOf, valueOf } from "../analysis/values.js";
import { begins, isLogging, releases } from "../analysis/words.js";
import { defineRule } from "../rule.js";

/** The expressions of `body` that stand for a resource which `call` puts on a stack. */
function holdersOf(file: File, body: Fn, call: Call): Node[] {
  const usesOf = (name: Node | undefined): Node[] => {
    const variable = name && file.variables.get(name);
    return variable && !isOutside(file, name, body.body) ? readsOf(variable) : [];
  };
  const [first] = call.arguments;
  const method = nameOf(call);
  if (!first || isStackCall(file, valueOf(file, first), MOVES)) return [];
  if (ENTERS.test(method) || /^(use|adopt)$/.test(method))
    return [call, ...usesOf(targetOf(call)), ...usesOf(first), valueOf(file, first)];
  // Other cleanups, such as an undo, may well be meant for the outer stack's end.
  const closes = /^(defer|callback)$/.test(method) && releases(file.code.getText(call));
  return closes ? call.arguments.flatMap((each) => nodesIn(file, each, true)).flatMap(usesOf) : [];
}

/** The values that `body` stores outside itself, or hands to an outer object, as in `registry.register(plugin)`. */
function keptBy(file: File, body: Fn): Node[] {
  return nodesIn(file, body.body, true).flatMap((node) => {
    const store = storeOf(file, node);
    if (store) return isOutside(file, store.place, body) ? [store.value] : [];
    const receiver = receiverOf(node);
    const isHandedOver =
      receiver &&
      isOutside(file, receiver, body) &&
      isDiscarded(node) &&
      !isLogging(node) &&
      !stackOf(file, receiver);
    return isHandedOver ? (node as Call).arguments : [];
  });
}

/** Whether `holder` is in the value of `expression`. What a call makes of it is something else. */
function isPartOf(holder: Node, expression: Node): boolean {
  if (holder === expression) return true;
  return (
    contains(expression, holder) &&
    holder.parent!.type !== "CallExpression" &&
    isPartOf(holder.parent!, expression)
  );
}

/** The calls of a block's body that put on an outer stack what only this block needs. */
function strayCalls(file: File, { call: start, body, parent, parameter, stack }: Block): Call[] {
  const calls = callsIn(file, body).filter(
    (call) =>
      isStackCall(file, call, ADDS) &&
      !BLOCKS.test(nameOf(call)) &&
      nameOf(call) !== "child" &&
      isOutside(file, receiverOf(call)!, body),
  );
  if (!calls.length) return [];
  const kept = keptBy(file, body);
  const isKept = (holder: Node): boolean => kept.some((value) => isPartOf(holder, value));
  // A body that names its stack and never uses it has mixed the two up.
  if (stack && !readsOf(stack).length)
    return calls.filter((call) => !holdersOf(file, body, call).some(isKept));
  // A nested static block is there to give two lifetimes, and a task that takes no stack works for its parent.
  if (!parent || (!parameter && nameOf(start) === "spawn")) return [];
  if (!isDiscarded(userOf(start).type === "AwaitExpression" ? userOf(start) : start))
    kept.push(...resultsOf(file, body));
  return calls.filter((call) => {
    const holders = holdersOf(file, body, call);
    return holders.length > 0 && !holders.some(isKept);
  });
}

export default defineRule(
  "Disallow entering on an outer stack what only a block uses",
  {
    outer:
      "This goes on `{{outer}}`, so it lasts beyond this block and never sees how the block ended. Put it on the block's own stack, which the body gets as a parameter.",
  },
  (file, report) => ({
    CallExpression(start) {
      const block = blockOf(file, start);
      if (!block) return;
      for (const call of strayCalls(file, block))
        report(call, "outer", { outer: file.code.getText(receiverOf(call)) });
      if (!block.parent || nameOf(start) === "spawn") return;
      for (const call of callsIn(file, block.body).filter(begins)) {
        const outer = call.arguments.find((each) => stackOf(file, each) && isOutside(file, each, block.body));
        if (outer) report(call, "outer", { outer: file.code.getText(outer) });
      }
    },
  }),
);
