// What a value still needs of the resources that its function closes.
import type { TSESTree } from "@typescript-eslint/utils";
import { callUsing, keyOf, memberOf, receiverOf, rootOf } from "./calls.js";
import { givesPromise } from "./effects.js";
import type { File } from "./file.js";
import { apiCalled, isLogging, pathCalled } from "./imports.js";
import { lifetimeOf } from "./lifetime.js";
import { CLOSES, isStackCall, originOf } from "./stacks.js";
import { awaited, type Call, inner, isFunction, type Node } from "./syntax.js";
import { childrenOf, functionAround, nodesIn, resultsOf } from "./tree.js";
import { isStream, knownType } from "./types.js";
import { functionOf, isAssigned, readsNamed, writesNamed } from "./values.js";

export interface Need {
  readonly resource: Node;
  /** `part` is what was read from a resource, such as its signal. That matters only to a stream or a promise. */
  readonly how: "closed" | "removed" | "streamed" | "pending" | "part";
}

/** Without types, only Node's streams and those of `iterate` are known. */
const STREAMS = /^(create(Read|Write)Stream|readLines|readableWebStream|readable|pipe|pipeThrough|iterate)$/;

/** Whether this goes on reading from what it was made of. */
function isLazy(file: File, value: Node): boolean {
  if ("callee" in value && functionOf(file, value.callee)?.generator) return true;
  const type = knownType(file, value);
  if (type) return isStream(type) || type.getSymbol()?.name === "Generator";
  return (
    STREAMS.test(memberOf(value)) || /^(stream\/Readable\/|fs\/create\w+Stream)/.test(pathCalled(file, value))
  );
}

/** What the value of `start` needs that is closed once its function has left at `exit`. */
export function needOf(file: File, start: Node, exit: Node): Need | undefined {
  const seen = new Set<Node>();
  const among = (parts: (Node | null | undefined)[]): Need | undefined =>
    parts.map((part) => (part ? find(part) : undefined)).find(Boolean);
  const only = (how: RegExp, need: Need | undefined): Need | undefined =>
    how.test(need?.how ?? "") ? need : undefined;

  /** What a function uses when it is called. Reading a property of a closed resource commonly still works. */
  function isUsed(node: Node): boolean {
    if (node.type === "MemberExpression" && keyOf(node) === "path") return true;
    const call = /^(Identifier|MemberExpression)$/.test(node.type) && callUsing(node);
    return !!call && !isLogging(file, call) && !!lifetimeOf(file, node, exit);
  }

  function ofCall(call: Call | TSESTree.NewExpression): Need | undefined {
    const [first] = call.arguments;
    const path = pathCalled(file, call);
    if (/^path\/(\w+\/)?(join|resolve)$/.test(path)) return only(/removed|part/, among([first]));
    if (path === "/Promise/resolve" || isStackCall(file, call, /^complete$/)) return among([first]);
    const mapper = memberOf(call) === "map" && functionOf(file, first);
    if (mapper)
      return mapper.async
        ? under("pending", find(mapper))
        : only(/pending|streamed/, among(resultsOf(file, mapper)));

    const how = isLazy(file, call) ? "streamed" : givesPromise(file, call) && "pending";
    if (!how)
      return call.type === "NewExpression" ? only(/closed|streamed/, among(call.arguments)) : undefined;
    const receiver = receiverOf(call);
    // A manager's value may be plain data, but not one with such a method.
    if (receiver && lifetimeOf(file, receiver, exit))
      return CLOSES.test(memberOf(call)) ? undefined : under(how, { resource: receiver, how });
    return under(how, among([rootOf(receiver ?? call.callee), ...call.arguments]));
  }

  /** A driver waits for the promise that its body returns. */
  function under(how: Need["how"], need: Need | undefined): Need | undefined {
    return need && !(how === "pending" && lifetimeOf(file, need.resource, exit)?.waits)
      ? { ...need, how }
      : undefined;
  }

  function find(node: Node): Need | undefined {
    const value = inner(node);
    if (lifetimeOf(file, value, exit)?.isResource) return { resource: awaited(value), how: "closed" };
    if (seen.has(value)) return undefined;
    seen.add(value);
    if (isFunction(value)) return among(nodesIn(file, value, true).filter(isUsed));
    switch (value.type) {
      case "AwaitExpression":
        return only(/closed|removed|streamed/, find(value.argument));
      case "ObjectExpression":
      case "ArrayExpression":
      case "SpreadElement":
        return among(childrenOf(file, value));
      case "Property":
        return find(value.value);
      case "ConditionalExpression":
        return among([value.consequent, value.alternate]);
      case "LogicalExpression":
        return among([value.operator === "&&" ? null : value.left, value.right]);
      case "TemplateLiteral":
        return value.quasis[0]!.value.raw ? undefined : only(/removed|part/, among([value.expressions[0]]));
      case "BinaryExpression":
        return value.operator === "+" ? only(/removed|part/, find(value.left)) : undefined;
      case "CallExpression":
      case "NewExpression":
        return ofCall(value);
      case "MemberExpression": {
        const resource = inner(value.object);
        if (!lifetimeOf(file, resource, exit)?.isResource) return undefined;
        if (keyOf(value) === "path" && apiCalled(file, originOf(file, resource)) === "tempDir")
          return { resource, how: "removed" };
        if (isLazy(file, value)) return { resource, how: "streamed" };
        return /^(path|fd|signal)$/.test(keyOf(value)) ? { resource, how: "part" } : undefined;
      }
      default: {
        const [write, other] = writesNamed(file, value);
        const source = write && !other && isAssigned(write.identifier) && write.writeExpr;
        const need = source && functionAround(source) === functionAround(exit) ? find(source) : undefined;
        // A promise that is read elsewhere too may have been awaited there.
        return need?.how === "pending" && readsNamed(file, value).length > 1 ? undefined : need;
      }
    }
  }

  return only(/closed|removed|streamed|pending/, find(start));
}
