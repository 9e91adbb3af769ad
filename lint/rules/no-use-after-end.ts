import { givesPromise } from "../analysis/effects.js";
import type { File } from "../analysis/file.js";
import { follow } from "../analysis/flow.js";
import { type Lifetime, lifetimeOf } from "../analysis/lifetime.js";
import { ADDS, isStackCall, MOVES } from "../analysis/stacks.js";
import {
  awaited,
  bodyAround,
  type Call,
  childrenOf,
  functionAround,
  inner,
  isFunction,
  isTested,
  keyOf,
  methodCallOn,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  userOf,
} from "../analysis/syntax.js";
import { knownType } from "../analysis/types.js";
import { isField, readsOf, valueOf } from "../analysis/values.js";
import { mayEnd } from "../analysis/words.js";
import { defineRule } from "../rule.js";

const SEALS = /^(move|dispose|disposeAsync|@dispose|@asyncDispose)$/;

/** Without types, these methods of an async resource are taken to give promises. */
const ASYNC_METHODS = /^(query|execute|fetch|request|readFile|writeFile|appendFile)$/;

/** The first call that adds to a stack after `end` has sealed it. */
function additionAfter(file: File, end: Call): Node | undefined {
  const stack = receiverOf(end)!;
  const variable = file.variables.get(stack);
  if (!variable && !isField(stack)) return undefined;
  const isSame = (node: Node): boolean =>
    variable ? file.variables.get(node) === variable : isField(node) && keyOf(node) === keyOf(stack);
  // A field, or a variable that another function assigns, may be a new stack after any call.
  const isShared =
    !variable ||
    variable.references.some(
      (each) =>
        each.isWrite() && functionAround(each.identifier) !== functionAround(variable.identifiers[0]!),
    );
  let addition: Node | undefined;
  follow(file, end, bodyAround(file, end), (node) => {
    if (isSame(node))
      return userOf(node).type !== "MemberExpression"
        ? !/^(Call|New)Expression$/.test(userOf(node).type)
        : isTested(node) && !methodCallOn(node);
    if (node.type !== "CallExpression") return false;
    if (!isSame(receiverOf(node) ?? node))
      return (
        isShared &&
        (!receiverOf(node) || receiverOf(node)!.type === "ThisExpression") &&
        userOf(node).type !== "CallExpression"
      );
    const method = nameOf(node);
    if (ADDS.test(method) || MOVES.test(method) || method === "complete") addition ??= node;
    return !!addition;
  });
  return addition;
}

/** The resource that is in a returned value, or that a returned function would use. */
function closedPart(file: File, node: Node, exit: Node, depth = 0): Node | undefined {
  const value = awaited(node);
  if (lifetimeOf(file, value, exit)?.isResource) return value;
  if (depth > 4) return undefined;
  const among = (parts: Node[]): Node | undefined =>
    parts.map((part) => closedPart(file, part, exit, depth + 1)).find(Boolean);
  if (isFunction(value)) {
    const isUsed = (each: Node): boolean => {
      const call = each.type === "Identifier" && methodCallOn(each);
      return !!call && !mayEnd(nameOf(call), false);
    };
    return among(nodesIn(file, value, true).filter(isUsed));
  }
  switch (value.type) {
    case "ObjectExpression":
    case "ArrayExpression":
      return among(childrenOf(file, value));
    case "Property":
      return among([value.value]);
    case "ConditionalExpression":
      return among([value.consequent, value.alternate]);
    case "LogicalExpression":
      return among(value.operator === "&&" ? [value.right] : [value.left, value.right]);
    case "CallExpression":
      if (/^(createReadStream|createWriteStream|readLines)$/.test(nameOf(value)))
        return among([receiverOf(value) ?? value.callee]);
      return isStackCall(file, value, /^complete$/) ? among(value.arguments) : undefined;
    case "Identifier": {
      const source = valueOf(file, value);
      return source !== value && functionAround(source) === functionAround(exit)
        ? among([source])
        : undefined;
    }
    default:
      return undefined;
  }
}

/** The resource that the work behind a returned promise still needs. */
function neededPart(file: File, node: Node, exit: Node): Node | undefined {
  const closes = (each: Node): Lifetime | undefined => {
    const lifetime = each.type === "Identifier" ? lifetimeOf(file, each, exit) : undefined;
    return lifetime?.waits ? undefined : lifetime;
  };
  const isPending = (call: Node): boolean => {
    const receiver = receiverOf(call);
    if (!knownType(file, call) && receiver && ASYNC_METHODS.test(nameOf(call)) && closes(receiver)?.async)
      return true;
    return givesPromise(file, call);
  };
  const among = (parts: Node[]): Node | undefined => parts.map(given).find(Boolean);

  /** What a pending call can reach through this operand. What was awaited, or read from a resource, is done with it. */
  function given(operand: Node): Node | undefined {
    const value = inner(operand);
    if (
      closes(value)?.isResource ||
      (closes(value) &&
        methodCallOn(value) &&
        isPending(methodCallOn(value)!) &&
        userOf(methodCallOn(value)!).type !== "MemberExpression")
    )
      return value;
    if (isFunction(value))
      return nodesIn(file, value, true).find(
        (each) =>
          closes(each)?.isResource && keyOf(userOf(each)) === (methodCallOn(each) ? keyOf(userOf(each)) : ""),
      );
    if (value.type === "MemberExpression") {
      return /^(path|fd|signal)$/.test(keyOf(value)) ? given(value.object) : undefined;
    }
    if (value.type === "Property") return given(value.value);
    if (/^(ObjectExpression|ArrayExpression|TemplateLiteral|SpreadElement)$/.test(value.type))
      return among(childrenOf(file, value));
    if (value.type !== "CallExpression" && value.type !== "NewExpression") return undefined;
    if (/^(join|resolve|map)$/.test(nameOf(value)) && !isPending(value)) return among(value.arguments);
    if (!isPending(value) || isStackCall(file, value, SEALS) || nameOf(value) === "close") return undefined;
    let receiver = receiverOf(value);
    // A query builder runs on the resource that it came from.
    while (receiver?.type === "MemberExpression") receiver = inner(receiver.object);
    return among([...(receiver ? [receiver] : []), ...value.arguments]);
  }

  let value = inner(node);
  if (value.type === "ConditionalExpression")
    return neededPart(file, value.consequent, exit) ?? neededPart(file, value.alternate, exit);
  const variable = file.variables.get(value);
  const [write, other] = variable?.references.filter((each) => each.isWrite()) ?? [];
  if (variable && write?.writeExpr && !other && readsOf(variable).length === 1)
    value = inner(write.writeExpr);
  return /^(Call|New)Expression$/.test(value.type) && isPending(value) ? given(value) : undefined;
}

export default defineRule(
  "Disallow the use of a stack or a resource after its end",
  {
    sealed:
      "The stack was sealed on line {{line}}, so this throws a ReferenceError. Do this first, or end the stack with `close()` or `popAll()`, which leave it usable.",
    closed:
      "`{{name}}` is closed as this block ends, so the caller gets it closed. Put it on a stack and return `stack.move()` with it, or let the caller own it.",
    pending:
      "`{{name}}` is closed as this block ends, while this promise is still using it. Write `return await`.",
    suggestion: "Await the promise.",
  },
  (file, report) => {
    const reported = new Set<Node>();
    /** The functions that close something. Others need no look at what they return. */
    const closers = new Set<Node | undefined>();
    const results: Node[] = [];

    function checkResult(result: Node): void {
      const fn = functionAround(result);
      if (!fn || !closers.has(fn)) return;
      const closed = closedPart(file, result, result);
      if (closed) return report(closed, "closed", { name: file.code.getText(closed) });
      const needed = neededPart(file, result, result);
      if (!needed) return;
      const canAwait = fn.async && result.type !== "ConditionalExpression";
      report(
        result,
        "pending",
        { name: nameOf(needed) },
        canAwait ? (fixer) => fixer.insertTextBefore(result, "await ") : undefined,
      );
    }

    return {
      VariableDeclaration(node) {
        if (node.kind.endsWith("using")) closers.add(functionAround(node));
      },
      CallExpression(call) {
        const method = nameOf(call);
        if (
          /^(run|spawn|runMain|with(Async)?Context)$/.test(method) ||
          (!receiverOf(call) && call.arguments.length === 2)
        ) {
          for (const body of call.arguments) if (isFunction(body) && body.params.length) closers.add(body);
        }
        if (!isStackCall(file, call, /^(close|move|dispose|disposeAsync|@dispose|@asyncDispose)$/)) return;
        closers.add(functionAround(call));
        const addition = SEALS.test(method) ? additionAfter(file, call) : undefined;
        if (!addition || reported.has(addition)) return;
        reported.add(addition);
        report(addition, "sealed", { line: String(call.loc.start.line) });
      },
      ReturnStatement: ({ argument }) => void (argument && results.push(argument)),
      ArrowFunctionExpression: ({ body }) => void (body.type !== "BlockStatement" && results.push(body)),
      "Program:exit": () => results.forEach(checkResult),
    };
  },
);
