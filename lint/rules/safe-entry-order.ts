import { blockOf } from "../analysis/blocks.js";
import { mayThrow } from "../analysis/effects.js";
import { isEndless } from "../analysis/endless.js";
import { cleanupsOf, closedBy, entersTransaction, managerEntered } from "../analysis/entries.js";
import type { File, Variable } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { apiCalled, pathCalled } from "../analysis/imports.js";
import { holdsResource } from "../analysis/lifetime.js";
import { usesOf } from "../analysis/stack-block.js";
import { ADDS, CLOSES, isStackCall, MOVES } from "../analysis/stacks.js";
import {
  ancestorsOf,
  bodyAround,
  type Call,
  callGiven,
  functionAround,
  isBefore,
  methodCallOn,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  rootOf,
  targetOf,
  textOf,
} from "../analysis/syntax.js";
import { callsOn, functionOf, optionGiven, optionOf, valueOf } from "../analysis/values.js";
import { checks, isLogging, mayEnd } from "../analysis/words.js";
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
      /^(get|post|put|patch|delete|all|use)$/.test(nameOf(call)) || textOf(call.arguments[0]) === "request",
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
    return calls.filter((call) => nameOf(call) === "pipe").flatMap((call) => call.arguments.slice(0, 1));
  if (nameOf(entry) !== "child") return cleanupsOf(file, entry);
  // A task may read from a source that is closed first to end it, and a block that is started in line is awaited there.
  return calls
    .filter((call) => nameOf(call) !== "spawn" && functionAround(call) !== functionAround(entry))
    .flatMap((call) => blockOf(file, call)?.body ?? []);
}

/** Whether this use of a value needs it open. */
function needsOpen(file: File, read: Node): boolean {
  const call = methodCallOn(read) ?? callGiven(read);
  if (!call || isLogging(call)) return false;
  const name = nameOf(call);
  if (!isStackCall(file, call, ADDS))
    return (
      !checks(name) &&
      !/^(is|has)[A-Z]/.test(name) &&
      !mayEnd(name, false) &&
      !/^(on|once|finished|wait)$/.test(name)
    );
  // A stream of events never finishes either, and has no deadline.
  const block = blockOf(file, call);
  if (name !== "run" || !block || optionGiven(file, block.options, "timeout")) return name === "run";
  return !isEndless(file, block.body) && !/for await|events/i.test(file.code.getText(call));
}

/** The name under which the work of `earlier` uses what `later` closes. */
function neededName(file: File, earlier: Call, later: Call): string | undefined {
  // A cleanup may well be there to deal with what a later one has closed.
  const isCleanup = cleanupsOf(file, earlier).length > 0;
  const isClosed =
    nameOf(later) === "defer" ? !isCleanup : nameOf(later) === "adopt" || holdsResource(file, later);
  if (!isClosed || managerEntered(file, later, /^serving$/)) return undefined;
  const own = heldBy(file, earlier);
  const held = heldBy(file, later).filter((each) => !own.includes(each));
  const read = workOf(file, earlier)
    .flatMap((work) => nodesIn(file, work, true))
    .find(
      (node) =>
        held.includes(file.variables.get(node)!) &&
        (!isCleanup || methodCallOn(node)) &&
        needsOpen(file, node),
    );
  return read && nameOf(read);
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

function isHeartbeat(file: File, entry: Call, kind: "asEntry" | "background"): boolean {
  const isKind = nameOf(entry) === "spawn" && optionOf(file, entry.arguments[1], kind);
  return !!isKind && /heartbeat|renew\w*lease/i.test(file.code.getText(entry));
}

function hasGrace(file: File, entry: Call): boolean {
  return nameOf(entry) === "child" && !!optionGiven(file, entry.arguments[0], "grace");
}

/** Whether this is a child with a block for each connection, which only an abort ends. */
function holdsSessions(file: File, entry: Call): boolean {
  const isForConnection = (node: Node): boolean =>
    node.type === "CallExpression" && /^(connection|upgrade)$/.test(textOf(node.arguments[0]));
  return (nameOf(entry) === "child" ? heldBy(file, entry).flatMap(callsOn) : []).some((call) => {
    const body = blockOf(file, call)?.body;
    return !!body && isEndless(file, body) && ancestorsOf(call).some(isForConnection);
  });
}

function isOnlyServer(file: File, entry: Call): boolean {
  return (
    nodesIn(file, bodyAround(file, entry)).filter((node) => apiCalled(file, node) === "serving").length === 1
  );
}

function mayThrowAfter(file: File, call: Call): boolean {
  return nodesIn(file, bodyAround(file, call)).some((node) => isBefore(call, node) && mayThrow(file, node));
}

export default defineRule(
  "Require entries in an order in which they can exit",
  {
    needed:
      "Entries exit last in first out, so `{{name}}` ends while the entry on line {{line}} still uses it. Add this before that.",
    early:
      "Entries exit last in first out, so this runs before the commit on line {{line}}, which may yet fail. Add it before that.",
    swallowed:
      "What this swallows is a success to the entry on line {{line}}, which then commits half of the work. Add it before that.",
    heartbeat:
      "This stops before the jobs' grace begins. Spawn it with `{ asEntry: true }`, before their child is made.",
    sessions:
      "The server waits for its connections, whose blocks never finish and are aborted only after it. Make this child after the server.",
  },
  (file, report) => {
    const checked = new Set<Variable>();

    function checkPair(earlier: Call, later: Call, line: string): void {
      const [first] = later.arguments;
      if (entersTransaction(file, earlier)) {
        if (nameOf(later) === "onSuccess" && first && !isPartOf(file, first, earlier))
          return report(later, "early", { line });
        if (managerEntered(file, later, /^suppress$/) && mayThrowAfter(file, later))
          return report(later, "swallowed", { line });
      }
      if (isHeartbeat(file, later, "asEntry") && hasGrace(file, earlier)) return report(later, "heartbeat");
      if (isHeartbeat(file, earlier, "background") && hasGrace(file, later))
        return report(earlier, "heartbeat");
      if (
        managerEntered(file, later, /^serving$/) &&
        holdsSessions(file, earlier) &&
        isOnlyServer(file, later)
      )
        return report(earlier, "sessions");
      const name = neededName(file, earlier, later);
      if (name) report(later, "needed", { name, line });
    }

    return {
      CallExpression(call) {
        const stack = isStackCall(file, call, ADDS) && file.variables.get(receiverOf(call)!);
        if (!stack || checked.has(stack)) return;
        checked.add(stack);
        const uses = usesOf(file, stack);
        if (uses.some(({ what, at }) => at && MOVES.test(what))) return;
        // The entries of a child have a place of their own.
        const entries = uses.filter(
          ({ what, call, at }) =>
            at && ADDS.test(what) && nameOf(valueOf(file, receiverOf(call!) ?? call!)) !== "child",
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
);
