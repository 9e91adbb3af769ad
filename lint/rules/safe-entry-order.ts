import { blockOf } from "../analysis/blocks.js";
import { callUsing, memberOf, methodCallOn, receiverOf, rootOf } from "../analysis/calls.js";
import { mayThrow, reachesOutside } from "../analysis/effects.js";
import { isEndless } from "../analysis/endless.js";
import { cleanupsOf, closedBy, entersCommit, entersSuppress, managerEntered } from "../analysis/entries.js";
import type { File, Variable } from "../analysis/file.js";
import { firstAfter, follow } from "../analysis/flow.js";
import { isHandler } from "../analysis/http.js";
import { isInAssertion, isLogging, pathCalled } from "../analysis/imports.js";
import { holdsResource } from "../analysis/lifetime.js";
import { type Use, usesOf } from "../analysis/stack-block.js";
import { ADDS, CLOSES, closingAround, isStackCall, MOVES } from "../analysis/stacks.js";
import { type Call, type Node, targetOf, withAwait } from "../analysis/syntax.js";
import { bodyAround, functionAround, isBefore, nodesIn } from "../analysis/tree.js";
import { callsOn, functionOf, isSamePlace, optionGiven, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** The variables for what an entry holds: its value, and what it was given. */
function heldBy(file: File, entry: Call): Variable[] {
  const wrapped = managerEntered(file, entry, /^(flushing|running)$/)?.arguments[0];
  return [targetOf(entry), closedBy(file, entry), wrapped].flatMap(
    (name) => (name && file.variables.get(name)) || [],
  );
}

/** The functions that answer the requests of a server, or of the application that it is given. */
function handlersOf(file: File, server: Node, depth = 0): Node[] {
  const made = valueOf(file, rootOf(server));
  // The blocks of a connection never finish, and rightly end before their server.
  if (depth > 1 || /^(net|tls)\//.test(pathCalled(file, made))) return [];
  const routes = callsOn(file.variables.get(rootOf(server))).filter(
    (call) =>
      /^(get|post|put|patch|delete|all|use)$/.test(memberOf(call)) ||
      call.arguments.some((each) => isHandler(file, valueOf(file, each))),
  );
  return [...routes, ...(made.type === "CallExpression" ? [made] : [])]
    .flatMap((call) => call.arguments)
    .flatMap((each) => functionOf(file, each) ?? handlersOf(file, each, depth + 1));
}

/** The code that may run until an entry has exited. */
function workOf(file: File, entry: Call): Node[] {
  const calls = heldBy(file, entry).flatMap(callsOn);
  const server = managerEntered(file, entry, /^serving$/)?.arguments[0];
  if (server) return [server, targetOf(entry) ?? []].flat().flatMap((each) => handlersOf(file, each));
  if (managerEntered(file, entry, /^flushing$/))
    return calls.filter((call) => memberOf(call) === "pipe").flatMap((call) => call.arguments.slice(0, 1));
  if (memberOf(entry) !== "child") return cleanupsOf(file, entry);
  // A task may read from a source that is closed first to end it, and a block that is started in line is awaited there.
  return calls
    .filter((call) => memberOf(call) !== "spawn" && functionAround(call) !== functionAround(entry))
    .flatMap((call) => blockOf(file, call)?.body ?? []);
}

/** Whether this use of a value needs it open. A listener does not, and nor may a sync method with no argument. */
function needsOpen(file: File, read: Node): boolean {
  const call = callUsing(read);
  if (!call || isLogging(file, call) || isInAssertion(file, call)) return false;
  const name = memberOf(call);
  if (!isStackCall(file, call, ADDS)) {
    const onlyWatches =
      /^(on|once|off)$/.test(name) ||
      /^(events|stream)\/(once|promises\/finished)$/.test(pathCalled(file, call));
    return !onlyWatches && !CLOSES.test(name) && (call.arguments.length > 0 || reachesOutside(file, call));
  }
  // A stream of events never finishes either, and has no deadline.
  const block = blockOf(file, call);
  if (name !== "run" || !block || optionGiven(file, block.options, "timeout")) return name === "run";
  return (
    !isEndless(file, block.body) &&
    !nodesIn(file, block.body.body).some((node) => node.type === "ForOfStatement" && node.await)
  );
}

/** The name under which the work of `earlier` uses what `later` closes. */
function neededName(file: File, earlier: Call, later: Call): string | undefined {
  // A cleanup may well be there to deal with what a later one has closed.
  const isCleanup = cleanupsOf(file, earlier).length > 0;
  const isClosed =
    memberOf(later) === "defer" ? !isCleanup : memberOf(later) === "adopt" || holdsResource(file, later);
  if (!isClosed || managerEntered(file, later, /^serving$/)) return undefined;
  const own = heldBy(file, earlier);
  const held = heldBy(file, later).filter((each) => !own.includes(each));
  const read = workOf(file, earlier)
    .flatMap((work) => nodesIn(file, work, true))
    .find(
      (node) =>
        held.includes(file.variables.get(closingAround(file, node) ?? node)!) &&
        (!isCleanup || methodCallOn(node)) &&
        needsOpen(file, node),
    );
  return read && file.code.getText(read);
}

/** Whether a callback works with what a transaction does, and so is a part of it. */
function isPartOf(file: File, callback: Node, transaction: Call): boolean {
  const receivers = nodesIn(file, transaction, true).flatMap((node) => receiverOf(node) ?? []);
  const held = [...heldBy(file, transaction), ...receivers.map((each) => file.variables.get(each))];
  const stack = file.variables.get(receiverOf(transaction)!);
  const isHeld = (node: Node): boolean => {
    const variable = file.variables.get(node);
    return !!variable && variable !== stack && held.includes(variable);
  };
  const wrapsHeld = (node: Node): boolean => {
    const value = valueOf(file, node);
    return value.type === "NewExpression" && value.arguments.some(isHeld);
  };
  return nodesIn(file, functionOf(file, callback) ?? callback, true).some(
    (node) => isHeld(node) || wrapsHeld(node),
  );
}

/** The calls on a stack in a field, within the one method, since the order of two methods is out of sight. */
function usesOfField(file: File, field: Node): Use[] {
  return nodesIn(file, bodyAround(file, field))
    .flatMap((node) => (isSamePlace(file, field, node) && methodCallOn(node)) || [])
    .map((call) => ({ what: memberOf(call), call, at: call }));
}

export default defineRule({
  meta: {
    docs: { description: "Require cleanups in an order in which they can run" },
    schema: [],
    messages: {
      needed:
        "Cleanups run newest first, so `{{name}}` ends while the cleanup on line {{line}} still uses it. Add this before that.",
      early:
        "Cleanups run newest first, so this runs before the commit on line {{line}}, which may yet fail. Add it before that.",
      swallowed:
        "What this swallows is a success to the cleanup on line {{line}}, which then commits half of the work. Add it before that.",
    },
  },
  create: (file, report) => {
    const checked = new Set<Variable>();

    function checkPair(earlier: Call, later: Call, line: string): void {
      const [first] = later.arguments;
      if (entersCommit(file, earlier)) {
        if (memberOf(later) === "onSuccess" && first && !isPartOf(file, first, earlier))
          return report(later, "early", { line });
        if (
          entersSuppress(file, later) &&
          firstAfter(file, withAwait(later), bodyAround(file, later), (node) => mayThrow(file, node))
        )
          return report(later, "swallowed", { line });
      }
      const name = neededName(file, earlier, later);
      if (name) report(later, "needed", { name, line });
    }

    return {
      CallExpression(call) {
        if (!isStackCall(file, call, ADDS)) return;
        const stack = file.variables.get(receiverOf(call)!);
        if (stack && checked.has(stack)) return;
        if (stack) checked.add(stack);
        const uses = stack ? usesOf(file, stack) : usesOfField(file, receiverOf(call)!);
        if (uses.some(({ what, at }) => at && MOVES.test(what))) return;
        // The entries of a child have a place of their own.
        const entries = uses.filter(
          ({ what, call, at }) =>
            at && ADDS.test(what) && memberOf(valueOf(file, receiverOf(call!) ?? call!)) !== "child",
        );
        for (const { call: earlier, at } of entries) {
          follow(file, at!, bodyAround(file, at!), (node) => {
            const later = entries.find(({ call }) => call === node)?.call;
            if (later && isBefore(at!, later)) checkPair(earlier!, later, String(at!.loc.start.line));
            return uses.some((use) => use.at === node && CLOSES.test(use.what));
          });
        }
      },
    };
  },
});
