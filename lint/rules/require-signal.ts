import type ts from "typescript";
import { type Block, blockOf, callsIn } from "../analysis/blocks.js";
import { isFromNode } from "../analysis/declarations.js";
import { givesPromise } from "../analysis/effects.js";
import { isEndless } from "../analysis/endless.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { ADDS, stackClass, stackOf } from "../analysis/stacks.js";
import {
  type Call,
  contains,
  type Fn,
  isDiscarded,
  keyOf,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  userOf,
} from "../analysis/syntax.js";
import { partsOf } from "../analysis/types.js";
import { functionOf, optionGiven, readsOf, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** These can wait for ever. Node's file functions take a signal too, but end by themselves. */
const WAITS =
  /^((undici)?\/fetch|node-fetch|timers\/promises\/(setTimeout|setInterval|scheduler\/wait)|events\/(once|on)|stream\/promises\/(pipeline|finished))$/;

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
    .some((type) => /AbortSignal$/.test(type.getSymbol()?.name ?? ""));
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

export default defineRule(
  "Require a block with a `timeout` or a `signal` to pass its own signal on",
  {
    deaf: "The block's `{{option}}` cannot stop this, since it only aborts the block's own signal, which the body never reads. Pass `stack.signal` to `{{name}}`.",
    endless:
      "Nothing can stop this loop, since an abort only aborts the block's own signal, which the body never reads. Pass `stack.signal` to `{{name}}`.",
  },
  (file, report) => {
    /** The first call that takes a signal, in `fn` or in the functions of this file that it calls. */
    function firstWait(fn: Fn, isStopped: (call: Call) => boolean, depth = 0): Call | undefined {
      return callsIn(file, fn).find((call) => {
        if (isDiscarded(call) || isStopped(call)) return false;
        const callee = depth < 2 && functionOf(file, call.callee);
        return takesSignal(file, call) || (callee && firstWait(callee, isStopped, depth + 1));
      });
    }

    function check(block: Block, option: string, signal: Node | undefined): void {
      // An abort reaches the blocks within this one, where this one's signal serves too.
      for (const call of callsIn(file, block.body)) {
        const nested = blockOf(file, call);
        if (
          nested?.parent &&
          file.variables.get(nested.parent) === block.stack &&
          contains(call, nested.body)
        )
          check(nested, option, signal ?? nested.parent);
      }
      if (mayReadSignal(file, block)) return;
      // A call may have a deadline of its own. Without a timeout, the signal that the block was given serves as well.
      const isStopped = (call: Call): boolean => {
        const operands = call.arguments.flatMap((each) => nodesIn(file, valueOf(file, each)));
        if (operands.some((each) => /timeout/i.test(nameOf(each)))) return true;
        const isGiven = (each: Node): boolean =>
          file.code.getText(each) === file.code.getText(valueOf(file, signal!));
        return !!signal && operands.some((each) => /signal/i.test(nameOf(each)) || isGiven(each));
      };
      const call = firstWait(block.body, isStopped);
      if (call) report(call, "deaf", { option, name: nameOf(call) });
    }

    function checkLoop(block: Block): void {
      const { body } = block;
      // A generator is stopped at its `yield`.
      if (body.generator || /signal|abort/i.test(file.code.getText(body)) || !isEndless(file, body)) return;
      const call = firstWait(body, () => false);
      if (call && !mayReadSignal(file, block)) report(call, "endless", { name: nameOf(call) });
    }

    return {
      CallExpression(call) {
        const block = blockOf(file, call);
        if (!block) return;
        const signal = optionGiven(file, block.options, "signal");
        if (optionGiven(file, block.options, "timeout")) check(block, "timeout", undefined);
        else if (signal) check(block, "signal", signal);
        else if (block.parent ?? apiCalled(file, call) === "runMain") checkLoop(block);
      },
    };
  },
);
