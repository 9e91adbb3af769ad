// Where neither types nor code tell what a function does, its name is the evidence that is left.
import { type Call, isFunction, nameOf, type Node, receiverOf, rootOf } from "./syntax.js";

/** A test for any of these words in a name or a piece of code: `close` is in `closeAll`, but not in `closed`. */
function anyOf(list: string): (text: string) => boolean {
  const words = new Set(list.split(/\s+/));
  return (text) =>
    !!text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g)?.some((word) => words.has(word.toLowerCase()));
}

/** Surely gives a resource back. */
export const releases = anyOf("close dispose destroy release unlock disconnect terminate");

const ends =
  anyOf(`end stop free shutdown shut teardown tear kill abort cancel quit exit finish finalize cleanup done
  commit rollback restore detach dismiss disarm unref unsubscribe unregister uninstall unlisten unwatch unmount move`);

/** Ends a thing when it takes no argument, and otherwise something in it. */
const empties = anyOf("remove delete drop clear clean reset rm off return take keep leak");

/** May end a resource, or take it out of its owner's hands. */
export function mayEnd(method: string, hasArguments: boolean): boolean {
  return releases(method) || ends(method) || (!hasArguments && empties(method));
}

/** A file, a socket or a directory closes with the stream or the iterator that a member of this name gives. */
export function closesWithStream(member: string): boolean {
  return /^(create(Read|Write)Stream|readLines|readableWebStream|readable|writable|entries)$/.test(member);
}

/** Gives something that goes on reading from its source. */
export function streams(method: string): boolean {
  return /^(readLines|iterate|iterator)$|([sS]tream|[cC]ursor)$/.test(method);
}

export const mocks = anyOf("mock stub spy");

export const undoes = anyOf("rollback roll undo revert abort discard cancel restore rm unlink delete remove");

export const keeps = anyOf("commit ack confirm publish save rename promote");

/** Takes something that has to be given back, even from a pool that made it long ago. */
export const acquires = anyOf("acquire lease checkout reserve lock begin");

export const opens = anyOf("open opendir connect dup clone");

export const creates =
  anyOf(`create make new build start launch spawn allocate alloc temp tmp mkdtemp subscribe watch
  listen observe transaction factory`);

export const looksUp =
  anyOf(`get find current peek borrow borrowed lookup look shared cached default ensure existing
  active primary main global singleton instance use inject resolve require pick select first last of for`);

export const asks =
  anyOf(`is should can has was must may ignore ignored swallow suppress handle handled matches exit
  includes contains some every test starts ends`);

/** An assertion, as in a test. */
export function checks(name: string): boolean {
  return /^(expect|assert|ok|rejects|throws)|equal/i.test(name);
}

export function isLogging(call: Node): boolean {
  if (call.type !== "CallExpression") return false;
  const receiver = receiverOf(call);
  if (!receiver) return /^(log|debug)($|[A-Z])/.test(nameOf(call));
  return nameOf(receiver) === "console" || /^(log|trace|debug|info|warn|error)$/.test(nameOf(call));
}

/** Whether this is named as an HTTP response is, as in `res` or `reply.raw`. */
export function isResponse(node: Node): boolean {
  const receiver = receiverOf(node);
  return receiver ? isResponse(receiver) : /^(res|response|reply)$/.test(nameOf(rootOf(node)));
}

/** Whether this is a function that answers a request. */
export function isHandler(node: Node): boolean {
  return isFunction(node) && !!node.params[1] && isResponse(node.params[1]);
}

/** Whether this is a call such as `begin(stack, pool)`, which puts a transaction on the stack that it is given. */
export function begins(call: Call): boolean {
  return call.arguments.length > 0 && /^(begin|(begin|start|open|enter)(Transaction|Tx))$/.test(nameOf(call));
}
