import { callGiven, callUsing, isDiscarded, memberOf, methodCallOn, receiverOf } from "../analysis/calls.js";
import { loneCommandIn } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { closingAround, isStackCall } from "../analysis/stacks.js";
import { type Call, isUsing, type Node, targetOf, userOf } from "../analysis/syntax.js";
import { ancestorsOf } from "../analysis/tree.js";
import { knownType } from "../analysis/types.js";
import { readsOfPlace, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

const WRITABLE = /^(create)?(WriteStream|Gzip|Deflate|BrotliCompress)$/;

function isWritable(file: File, node: Node): boolean {
  const type = knownType(file, node);
  // A terminal's stream has the same name as a file's.
  if (type) return WRITABLE.test(type.getSymbol()?.name ?? "") && !type.getProperty("isTTY");
  const value = valueOf(file, node);
  return WRITABLE.test(memberOf(value) || pathCalled(file, value).replace(/^(fs|zlib)\//, ""));
}

/** Whether this call has the stream disposed or closed, and does not wait until it is written. */
function cutsShort(file: File, call: Call): boolean {
  if (isStackCall(file, call, /^adopt$/)) return !!endingIn(file, call);
  return isStackCall(file, call, /^(use|enterContext)$/) || apiCalled(file, call) === "closing";
}

/** The call with which a cleanup ends a stream, if that is all that it does. */
function endingIn(file: File, call: Call): Call | undefined {
  const only = loneCommandIn(file, call);
  return /^(end|close|destroy)$/.test(memberOf(only)) ? only : undefined;
}

/** Whether this use of a stream may wait until all is written. What cannot be followed may. */
function mayFlush(file: File, use: Node, seen: Set<Node>): boolean {
  if (seen.has(use) || isDiscarded(use)) return false;
  seen.add(use);
  const user = userOf(use);
  if (user.type === "AwaitExpression") return mayFlush(file, user, seen);
  const call = callUsing(use);
  if (call) {
    // A callback or a listener makes something wait only from within a promise.
    if (ancestorsOf(call).some((each) => pathCalled(file, each) === "/Promise")) return true;
    // Whoever waits for the destination waits for this too.
    const [destination] = memberOf(call) === "pipe" && methodCallOn(use) ? call.arguments : [];
    if (destination && mayFlush(file, valueOf(file, destination), seen)) return true;
    // These give the stream again.
    if (/^(on|once|end|pipe)$/.test(memberOf(call)) || cutsShort(file, call))
      return userOf(call).type !== "ArrowFunctionExpression" && mayFlush(file, call, seen);
    return call === callGiven(use);
  }
  if (user.type === "MemberExpression") return !!closingAround(file, user) && mayFlush(file, user, seen);
  const target = targetOf(use);
  const reads = target && readsOfPlace(file, target);
  return !reads || reads.some((read) => mayFlush(file, read, seen));
}

export default defineRule({
  meta: {
    docs: { description: "Require `flushing` for a write stream that a block closes" },
    schema: [],
    messages: {
      cut: "This ends the stream without waiting until it is written, so what it still buffers can be lost. Write `await stack.enterContext(flushing(stream))`.",
    },
  },
  create: (file, report) => {
    function check(stream: Node, at: Node): void {
      if (!isWritable(file, stream)) return;
      const seen = new Set<Node>();
      if (![stream, valueOf(file, stream)].some((each) => mayFlush(file, each, seen))) report(at, "cut");
    }
    return {
      CallExpression(call) {
        const [stream] = call.arguments;
        if (stream && cutsShort(file, call)) check(stream, call);
        const ending = isStackCall(file, call, /^defer$/) && endingIn(file, call);
        if (ending && receiverOf(ending)) check(receiverOf(ending)!, call);
      },
      VariableDeclarator({ parent, init }) {
        if (init && isUsing(parent)) check(init, init);
      },
    };
  },
});
