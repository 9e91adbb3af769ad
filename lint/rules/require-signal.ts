import type ts from "typescript";
import { abortOption, type Block, blockOf, callsIn } from "../analysis/blocks.js";
import { isDiscarded, keyOf, labelOf, mentionsKey, receiverOf } from "../analysis/calls.js";
import { isFromNode } from "../analysis/declarations.js";
import { givesPromise } from "../analysis/effects.js";
import { isEndless } from "../analysis/endless.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { ADDS, stackClass, stackOf } from "../analysis/stacks.js";
import { type Call, type Fn, type Node, userOf } from "../analysis/syntax.js";
import { contains, nodesIn } from "../analysis/tree.js";
import { knownType, partsOf } from "../analysis/types.js";
import { functionOf, optionGiven, readsOf, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** These can wait for ever. Node's file functions take a signal too, but end by themselves. */
const WAITS =
  /^((undici)?\/fetch|node-fetch|timers\/promises\/(setTimeout|setInterval|scheduler\/wait)|events\/(once|on)|stream\/promises\/(pipeline|finished))$/;

function isSignal(type: ts.Type | undefined): boolean {
  return /AbortSignal$/.test(type?.getNonNullableType().getSymbol()?.name ?? "");
}

/** Whether code has to do with any signal: as an option, as a member, or by its type. */
function mentionsSignal(file: File, root: Node): boolean {
  const isOne = (node: Node): boolean => node.type === "Identifier" && isSignal(knownType(file, node));
  return mentionsKey(file, root, /^(signal|aborted)$/) || nodesIn(file, root, true).some(isOne);
}

function takesSignal(file: File, call: Call): boolean {
  if (WAITS.test(pathCalled(file, call))) return true;
  const receiver = receiverOf(call);
  if (
    !file.types ||
    !givesPromise(file, call) ||
    (receiver && (stackOf(file, receiver) ?? stackClass(file, receiver)))
  )
    return false;
  const { checker, nodeOf } = file.types;
  const signature = checker.getResolvedSignature(nodeOf(call) as ts.CallExpression);
  if (!signature || isFromNode(signature.declaration)) return false;
  const typesOf = (symbol: ts.Symbol | undefined): ts.Type[] =>
    symbol ? partsOf(checker.getTypeOfSymbol(symbol)) : [];
  return signature.parameters
    .flatMap(typesOf)
    .flatMap((type) => [type, ...typesOf(type.getProperty("signal"))])
    .some(isSignal);
}

/** Whether the body reads its stack's signal, or hands the stack to code that may. */
function mayReadSignal(file: File, { body, parameter, stack }: Block): boolean {
  const variables = file.code
    .getDeclaredVariables(body)
    .filter(({ identifiers: [name] }) => parameter && name && contains(parameter, name));
  const onlyAdds = (read: Node): boolean =>
    !!stack && (ADDS.test(keyOf(userOf(read))) || keyOf(userOf(read)) === "complete");
  return !variables.flatMap(readsOf).every(onlyAdds);
}

export default defineRule({
  meta: {
    docs: { description: "Require a block with a `timeout` or a `signal` to pass its own signal on" },
    schema: [],
    messages: {
      deaf: "The block's `{{option}}` cannot stop this, since it only aborts the block's own signal, which the body never reads. Pass `stack.signal` to `{{name}}`.",
      endless:
        "Nothing can stop this loop, since an abort only aborts the block's own signal, which the body never reads. Pass `stack.signal` to `{{name}}`.",
    },
  },
  create: (file, report) => {
    /** The first call that takes a signal, in `fn` or in the functions of this file that it calls. */
    function firstWait(fn: Fn, isStopped: (call: Call) => boolean, depth = 0): Call | undefined {
      return callsIn(file, fn).find((call) => {
        if (isDiscarded(call) || isStopped(call)) return false;
        const callee = depth < 2 && functionOf(file, call.callee);
        return takesSignal(file, call) || (callee && firstWait(callee, isStopped, depth + 1));
      });
    }

    function check(block: Block, option: string, hasSignal: boolean): void {
      // An abort reaches the blocks within this one, where this one's signal serves too.
      for (const call of callsIn(file, block.body)) {
        const nested = blockOf(file, call);
        if (
          nested?.parent &&
          file.variables.get(nested.parent) === block.stack &&
          contains(call, nested.body)
        )
          check(nested, option, true);
      }
      if (mayReadSignal(file, block)) return;
      // A call may have a deadline of its own. Without a timeout, the signal that the block was given serves as well.
      const isStopped = (call: Call): boolean =>
        call.arguments
          .map((each) => valueOf(file, each))
          .some(
            (each) =>
              mentionsKey(file, each, /^timeout/) ||
              (hasSignal && mentionsSignal(file, each)) ||
              /^\/AbortSignal\//.test(
                pathCalled(file, valueOf(file, optionGiven(file, each, "signal") ?? each)),
              ),
          );
      const call = firstWait(block.body, isStopped);
      if (call) report(call, "deaf", { option, name: labelOf(call) });
    }

    function checkLoop(block: Block): void {
      const { body } = block;
      // A generator is stopped at its `yield`.
      if (body.generator || !isEndless(file, body) || mentionsSignal(file, body)) return;
      const call = firstWait(body, () => false);
      if (call && !mayReadSignal(file, block)) report(call, "endless", { name: labelOf(call) });
    }

    return {
      CallExpression(call) {
        const block = blockOf(file, call);
        if (!block) return;
        const option = abortOption(file, block.options);
        if (option) check(block, option, option === "signal");
        else if (block.parent ?? apiCalled(file, call) === "runMain") checkLoop(block);
      },
    };
  },
});
