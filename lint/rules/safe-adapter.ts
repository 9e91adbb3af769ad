import { cleanupsOf, managerEntered } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { DEFERS, isStackCall } from "../analysis/stacks.js";
import {
  bodyAround,
  type Call,
  callGiven,
  isDiscarded,
  keyOf,
  lastOf,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  targetOf,
  textOf,
  userOf,
  waits,
} from "../analysis/syntax.js";
import { knownType } from "../analysis/types.js";
import { optionOf, readsNamed, valueOf } from "../analysis/values.js";
import { isResponse } from "../analysis/words.js";
import { defineRule } from "../rule.js";

function isServer(file: File, node: Node): boolean {
  const type = knownType(file, node);
  if (type) return !!type.getProperty("getConnections");
  return /^(net|tls|https?|http2)\/create(Secure)?Server$/.test(pathCalled(file, valueOf(file, node)));
}

/** Whether this command is known to leave its work to processes of its own. */
function startsOthers(file: File, child: Call): boolean {
  const isLauncher = /^(npm|npx|pnpm|yarn)$/.test(textOf(child.arguments[0]));
  const isShell =
    /^(ba)?sh$/.test(textOf(child.arguments[0])) || optionOf(file, lastOf(child.arguments), "shell");
  return isLauncher || (!!isShell && /\s(\||&&)\s/.test(file.code.getText(child)));
}

/** The wait for a child's end, or the reading of its output into a file, if nothing asks for its exit code. */
function blindWait(file: File, running: Call): Node | undefined {
  const body = bodyAround(file, running);
  if (/\b(exitCode|kill|Worker)\b|\.on(ce)?\(.(exit|close)/.test(file.code.getText(body))) return undefined;
  const entering = callGiven(running);
  const reads = [running.arguments[0], entering && targetOf(entering)].flatMap((name) =>
    readsNamed(file, name),
  );
  const ends = reads
    .flatMap((read) => callGiven(read) ?? [])
    .filter((call) => nameOf(call) === "once" && /^(exit|close)$/.test(textOf(call.arguments[1])));
  const isSaved = nodesIn(file, body).some((node) => apiCalled(file, node) === "atomicFile");
  const isHandedOn = reads.some((read) => callGiven(read) && callGiven(read) !== running);
  if (isSaved && !isHandedOn) return reads.map(userOf).find((user) => keyOf(user) === "stdout");
  return ends.every((call) => waits(userOf(call)) && isDiscarded(userOf(call))) ? ends[0] : undefined;
}

export default defineRule(
  "Require servers, processes and responses to be held so that they really end",
  {
    server:
      "`close()` returns before the server has drained, so the entries below end under its requests. Write `await stack.enterContext(serving(server))`.",
    group:
      "This command starts processes of its own, which outlive it. Spawn it with `{ detached: true }`, and pass `{ group: true }`.",
    detached: "A child leads no group unless it is spawned with `{ detached: true }`, so this is refused.",
    code: 'An exit code is no failure to `running`, so the block succeeds after a failed command. Check the code that `once(child, "close")` gives.',
    response:
      "`await using` hides a failure from `flushing`, so a response that was cut short looks complete. Use `run`.",
  },
  (file, report) => {
    function checkRunning(call: Call): void {
      const [child, options] = call.arguments;
      const wait = blindWait(file, call);
      if (wait) report(wait, "code");
      const made = child && valueOf(file, child);
      if (made?.type !== "CallExpression" || pathCalled(file, made) !== "child_process/spawn") return;
      const group = optionOf(file, options, "group");
      const mayFinish = /["'](exit|close)["']|\b(exited|finished)\(/.test(
        file.code.getText(bodyAround(file, call)),
      );
      if (group === false && !mayFinish && startsOthers(file, made)) report(call, "group");
      if (group && optionOf(file, lastOf(made.arguments.slice(1)), "detached") === false)
        report(call, "detached");
    }

    function checkCleanup(call: Call): void {
      const nodes = cleanupsOf(file, call).flatMap((cleanup) => nodesIn(file, cleanup));
      const close = nodes.find(
        (node) => node.type === "CallExpression" && nameOf(node) === "close" && !node.arguments.length,
      );
      const server = close && (nameOf(call) === "adopt" ? call.arguments[0] : receiverOf(close));
      const mayWait = (node: Node): boolean =>
        waits(node) || /^(once|on|Promise|closeAllConnections)$/.test(nameOf(node));
      if (server && isServer(file, server) && !nodes.some(mayWait)) report(close, "server");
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
        // These cut the response off themselves.
        if (!stack || /\b(pipeline|destroy)\(/.test(file.code.getText(stack.block))) return;
        for (const { call } of stack.uses) {
          const flushing = managerEntered(file, call, /^flushing$/);
          if (flushing?.arguments[0] && isResponse(flushing.arguments[0])) report(flushing, "response");
        }
      },
    };
  },
);
