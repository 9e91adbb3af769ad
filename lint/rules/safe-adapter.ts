import {
  callGiven,
  callUsing,
  isDropped,
  keyOf,
  memberOf,
  mentionsKey,
  receiverOf,
} from "../analysis/calls.js";
import { cleanupsOf, loneCommandIn, managerEntered } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { isResponse } from "../analysis/http.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { DEFERS, isStackCall } from "../analysis/stacks.js";
import { type Call, lastOf, type Node, targetOf, userOf, waits } from "../analysis/syntax.js";
import { bodyAround, isBefore, nodesIn } from "../analysis/tree.js";
import { knownType } from "../analysis/types.js";
import { optionOf, readsNamed, valueOf } from "../analysis/values.js";
import { defineRule, STRICT } from "../rule.js";

function isServer(file: File, node: Node): boolean {
  const type = knownType(file, node);
  if (type) return !!type.getProperty("getConnections");
  return /^(net|tls|https?|http2)\/create(Secure)?Server$/.test(pathCalled(file, valueOf(file, node)));
}

function isString(node: Node | undefined, text: RegExp): boolean {
  return node?.type === "Literal" && text.test(String(node.value));
}

/** The uses of the child that `running` holds. */
function readsOfChild(file: File, running: Call): Node[] {
  const entering = callGiven(running);
  return [running.arguments[0], entering && targetOf(entering)]
    .flatMap((name) => readsNamed(file, name))
    .filter((read) => callGiven(read) !== running);
}

/** The child's output, if its function saves a file and nothing else is given the child. */
function savedOutput(file: File, running: Call): Node | undefined {
  const reads = readsOfChild(file, running);
  const saves = nodesIn(file, bodyAround(file, running)).some(
    (node) => apiCalled(file, node) === "atomicFile",
  );
  return saves && !reads.some(callUsing)
    ? reads.map(userOf).find((user) => keyOf(user) === "stdout")
    : undefined;
}

/** The calls that wait or listen for a child's end. */
function waitsForEnd(file: File, running: Call): Call[] {
  return readsOfChild(file, running)
    .flatMap((read) => callUsing(read) ?? [])
    .filter((call) => call.arguments.some((each) => isString(each, /^(exit|close)$/)));
}

export default defineRule({
  meta: {
    docs: { description: "Require servers, processes and responses to be held so that they really end" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      server:
        "`close()` returns before the server has drained, so the older cleanups run under its requests. Write `await stack.enterContext(serving(server))`.",
      group:
        "A shell or a package manager starts processes of its own, which can outlive it. Spawn it with `{ detached: true }`, and pass `{ group: true }`.",
      detached:
        "Outside Windows, a child leads no group unless it is spawned with `{ detached: true }`, so this is refused there.",
      code: 'An exit code is no failure to `running`, so the block succeeds after a failed command. Check the code that `once(child, "close")` gives.',
      response:
        "`await using` hides a failure from `flushing`, so a response that was cut short looks complete. Use `run`.",
    },
  },
  create: (file, report, { strict }) => {
    function checkRunning(call: Call): void {
      const [child, options] = call.arguments;
      const made = child && valueOf(file, child);
      if (made?.type !== "CallExpression" || !pathCalled(file, made).startsWith("child_process/")) return;
      const group = optionOf(file, options, "group");
      if (group && optionOf(file, lastOf(made.arguments.slice(1)), "detached") === false)
        report(call, "detached");
      if (!strict) return;
      const ends = waitsForEnd(file, call);
      const isLauncher =
        isString(made.arguments[0], /^(npm|npx|pnpm|yarn|sh|bash)$/) ||
        optionOf(file, lastOf(made.arguments), "shell");
      if (group === false && isLauncher && !ends.length) report(call, "group");
      const isBlind = ends.every((end) => pathCalled(file, end) === "events/once" && isDropped(end));
      const unchecked = ends[0] ?? savedOutput(file, call);
      if (unchecked && isBlind && !mentionsKey(file, bodyAround(file, call), /^(exitCode|kill)$/))
        report(unchecked, "code");
    }

    function checkCleanup(call: Call): void {
      const close = loneCommandIn(file, call);
      if (!close || memberOf(close) !== "close") return;
      const server = memberOf(call) === "adopt" ? call.arguments[0]! : receiverOf(close)!;
      const goesOnToWait = cleanupsOf(file, call)
        .flatMap((cleanup) => nodesIn(file, cleanup))
        .some((node) => waits(node) && isBefore(close, node));
      if (isServer(file, server) && !goesOnToWait) report(close, "server");
    }

    return {
      CallExpression(call) {
        const api = apiCalled(file, call);
        if (api === "running") checkRunning(call);
        if (api === "closing" && call.arguments[0] && isServer(file, call.arguments[0]))
          report(call, "server");
        if (isStackCall(file, call, DEFERS)) checkCleanup(call);
      },
      VariableDeclarator(declarator) {
        const stack = stackBlockOf(file, declarator);
        const cutsOff = (node: Node): boolean =>
          memberOf(node) === "destroy" || /^stream\/.*pipeline$/.test(pathCalled(file, node));
        if (!stack || nodesIn(file, stack.block, true).some(cutsOff)) return;
        for (const { call } of stack.uses) {
          const flushing = managerEntered(file, call, /^flushing$/);
          if (flushing?.arguments[0] && isResponse(file, flushing.arguments[0])) report(flushing, "response");
        }
      },
    };
  },
});
