import { blockOf, callsIn } from "../analysis/blocks.js";
import { callGiven, keyOf, loopOver, memberOf } from "../analysis/calls.js";
import type { File } from "../analysis/file.js";
import { isHandler } from "../analysis/http.js";
import { apiCalled } from "../analysis/imports.js";
import { DRIVERS } from "../analysis/stacks.js";
import { type Call, type Fn, isUsing, type Node, userOf, waits } from "../analysis/syntax.js";
import { functionAround, isBefore, nodesIn } from "../analysis/tree.js";
import { functionOf, optionGiven, optionOf, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** Whether many calls of a function may be under way: it is a request's handler, the callback of `map`, or a block in one. */
function overlapsItself(file: File, fn: Fn): boolean {
  if (memberOf(loopOver(fn)) === "map" || isHandler(file, fn)) return true;
  const call = callGiven(fn);
  const around = call && blockOf(file, call) && functionAround(call);
  return !!around && overlapsItself(file, around);
}

function isHeldWhileWaiting(file: File, change: Call, fn: Fn): boolean {
  const taker = callGiven(change);
  if (taker && DRIVERS.test(apiCalled(file, taker))) return !!functionOf(file, taker.arguments[1])?.async;
  const declaration = userOf(change).parent!;
  const block = isUsing(declaration) ? declaration.parent! : fn.body;
  return nodesIn(file, block).some((node) => waits(node) && isBefore(change, node));
}

function isInAsyncManager(file: File, node: Node): boolean {
  const fn = functionAround(node);
  return (
    !!fn?.async && (keyOf(fn.parent) === "enter" || apiCalled(file, fn.parent) === "asyncContextManager")
  );
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a change for one block that concurrent work sees too" },
    schema: [],
    messages: {
      shared:
        "`{{name}}` changes the whole process, so the other items or requests see it too while this one waits. Pass the value to what needs it.",
      store:
        "A store that an async manager sets never reaches its block, or else leaks to the caller. Call `storage.run` in the body.",
    },
  },
  create: (file, report) => {
    function check(fn: Fn): void {
      for (const call of callsIn(file, fn)) {
        const name = apiCalled(file, call);
        if (/^(chdir|env|redirectStd(out|err))$/.test(name) && isHeldWhileWaiting(file, call, fn))
          report(call, "shared", { name });
      }
    }

    return {
      CallExpression(call) {
        if (memberOf(call) === "enterWith" && isInAsyncManager(file, call)) report(call, "store");
        const block = memberOf(call) === "runEach" && blockOf(file, call);
        if (!block) return;
        const limit = optionGiven(file, block.options, "concurrency");
        const isSerial = limit
          ? file.code.getText(valueOf(file, limit)) === "1"
          : optionOf(file, block.options, "concurrency") === undefined;
        if (!isSerial) check(block.body);
      },
      ":function[async=true]"(fn: Fn) {
        if (overlapsItself(file, fn)) check(fn);
      },
    };
  },
});
