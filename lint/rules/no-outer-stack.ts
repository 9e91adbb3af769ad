import { type Block, blockOf, callsIn } from "../analysis/blocks.js";
import { isDiscarded, isDropped, memberOf, receiverOf } from "../analysis/calls.js";
import { closedBy, entersCommit } from "../analysis/entries.js";
import { isOutside, storeOf } from "../analysis/escapes.js";
import type { File } from "../analysis/file.js";
import { isLogging } from "../analysis/imports.js";
import { ADDS, BLOCKS, ENTERS, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import { type Call, type Fn, type Node, outer, targetOf, userOf } from "../analysis/syntax.js";
import { resultsOf } from "../analysis/tree.js";
import { readsNamed, readsOf, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The expressions of `body` that stand for a resource which `call` puts on a stack. */
function holdersOf(file: File, body: Fn, call: Call): Node[] {
  const usesOf = (name: Node | undefined): Node[] =>
    name && !isOutside(file, name, body.body) ? readsNamed(file, name) : [];
  const [first] = call.arguments;
  const method = memberOf(call);
  if (!first || isStackCall(file, valueOf(file, first), MOVES)) return [];
  if (ENTERS.test(method) || /^(use|adopt)$/.test(method))
    return [call, ...usesOf(targetOf(call)), ...usesOf(first), valueOf(file, first)];
  // Other cleanups, such as an undo, may well be meant for the outer stack's end.
  return method === "defer" ? usesOf(closedBy(file, call)) : [];
}

/** Whether the body stores this outside itself, returns it, or hands it to an outer object, as in `registry.register(plugin)`. */
function isKept(file: File, value: Node, block: Block): boolean {
  const { body, call } = block;
  const user = userOf(value);
  if (/^((Await|Object|Array|Logical|Conditional)Expression|Property)$/.test(user.type))
    return isKept(file, user, block);
  if (resultsOf(file, body).includes(outer(value))) return !isDropped(call);
  const place =
    storeOf(file, user)?.place ?? (isDiscarded(user) && !isLogging(file, user) && receiverOf(user));
  return !!place && !stackOf(file, place) && isOutside(file, place, body);
}

/** The outer stack on which a call of a block's body puts what only this block needs. */
function strayedTo(file: File, call: Call, block: Block): Node | undefined {
  const { body, parent, parameter, stack } = block;
  const isOuter = (node: Node): boolean => !!stackOf(file, node) && isOutside(file, node, body);
  // A body that names its stack and never uses it has mixed the two up.
  const isMixedUp = !!stack && !readsOf(stack).length;
  // A nested static block is there to give two lifetimes, and a task that takes no stack works for its parent.
  if (!isMixedUp && (!parent || (!parameter && memberOf(block.call) === "spawn"))) return undefined;
  if (!isStackCall(file, call, ADDS))
    return call.arguments.find((each) => isOuter(each) && entersCommit(file, call));
  if (BLOCKS.test(memberOf(call)) || memberOf(call) === "child" || !isOuter(receiverOf(call)!))
    return undefined;
  const holders = holdersOf(file, body, call);
  return (isMixedUp || holders.length > 0) && !holders.some((each) => isKept(file, each, block))
    ? receiverOf(call)
    : undefined;
}

export default defineRule({
  meta: {
    docs: { description: "Disallow entering on an outer stack what only a block uses" },
    schema: [],
    messages: {
      outer:
        "This goes on `{{outer}}`, so it lasts beyond this block and never sees how the block ended. Put it on the block's own stack, which the body gets as a parameter.",
    },
  },
  create: (file, report) => ({
    CallExpression(start) {
      const block = blockOf(file, start);
      if (!block) return;
      for (const call of callsIn(file, block.body)) {
        const stack = strayedTo(file, call, block);
        if (stack) report(call, "outer", { outer: file.code.getText(stack) });
      }
    },
  }),
});
