import type ts from "typescript";
import { blockOf } from "../analysis/blocks.js";
import { managerEntered } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { isStackCall } from "../analysis/stacks.js";
import {
  awaited,
  childrenOf,
  type Fn,
  functionAround,
  isGuarded,
  keyOf,
  nameOf,
  type Node,
  receiverOf,
  resultsOf,
  targetOf,
  userOf,
} from "../analysis/syntax.js";
import { intrinsicName, knownType, partsOf } from "../analysis/types.js";
import { callsOn, functionOf, readsOf, valueOf } from "../analysis/values.js";
import { asks } from "../analysis/words.js";
import { defineRule, type Fix } from "../rule.js";

/** Built-in methods that are called for what they do, and happen to return a boolean. */
const ACTIONS = /^(delete|emit|write|kill|dispatchEvent|deleteProperty|unregister)$/;

function mayBeTrue({ types }: File, type: ts.Type): boolean {
  return partsOf(types!.checker.getAwaitedType(type) ?? type).some((part) => intrinsicName(part) === "true");
}

/** Without types: whether the call is likely to be the built-in method of that name, and not a database's or a client's. */
function isBuiltInAction(file: File, call: Node): boolean {
  const receiver = receiverOf(call);
  if (receiver && nameOf(receiver) === "Reflect") return /^(set|\w+Property)$/.test(nameOf(call));
  if (!receiver || !ACTIONS.test(nameOf(call))) return false;
  if (nameOf(call) !== "delete" && nameOf(call) !== "write") return true;
  const source = valueOf(file, receiver);
  if (nameOf(call) === "write")
    return /std(out|err)|stream|socket|^res(ponse)?$/i.test(nameOf(receiver) + nameOf(source));
  if (/^(Call|New|Object)Expression$/.test(source.type)) return /(Set|Map)$/.test(nameOf(source));
  return !/api|db|client|http|axios|repo|storage|bucket|table|params|headers/i.test(nameOf(receiver));
}

function isAccident(file: File, exit: Fn, result: Node): boolean {
  const value = awaited(result);
  if (value.type === "LogicalExpression") return isAccident(file, exit, value.right);
  if (value.type === "ConditionalExpression")
    return [value.consequent, value.alternate].some((each) => isAccident(file, exit, each));
  if (value.type === "UnaryExpression") return value.operator === "delete";
  const readsOutcome = file.code
    .getDeclaredVariables(exit)
    .some((each) => each.defs[0]?.type === "Parameter" && readsOf(each).length);
  // As in `failed && emitter.emit("error", error)`, which tells whether anyone has dealt with it.
  if (readsOutcome && isGuarded(value, exit) && nameOf(value) !== "delete") return false;
  const type = knownType(file, value);
  if (value.type === "AssignmentExpression") {
    return type ? mayBeTrue(file, type) : value.right.type === "Literal" && value.right.value === true;
  }
  if (value.type !== "CallExpression") return false;
  if (!type) return isBuiltInAction(file, value);
  // An exit that looks at the outcome, says that it gives a boolean, or asks a question, is deciding.
  const decides = readsOutcome || !!exit.returnType || asks(nameOf(value));
  return mayBeTrue(file, type) && (ACTIONS.test(nameOf(value)) || !decides);
}

/** Whether this starts a block with a result, whose error `suppress` may swallow. */
function mayGiveNothing(file: File, call: Node): boolean {
  const block = nameOf(call) === "run" && blockOf(file, call);
  if (!block || !callsOn(block.stack).some((entry) => managerEntered(file, entry, /^suppress$/)))
    return false;
  return resultsOf(file, block.body).length > 0;
}

/** Whether a value is taken to be there: its member is read with no test, or a return type promises it. */
function isReliedOn(file: File, value: Node): boolean {
  const user = userOf(value);
  if (user.type === "AwaitExpression") return isReliedOn(file, user);
  if (user.type === "MemberExpression")
    return !user.optional && user.object === value && !/^(then|catch|finally)$/.test(keyOf(user));
  const returned = user.type === "ReturnStatement" && functionAround(user)?.returnType;
  if (returned)
    return !/undefined|void|unknown|any|Maybe|Optional|Nullable/.test(file.code.getText(returned));
  const variable = file.variables.get(targetOf(value) ?? user);
  const [first] = variable && user.type === "VariableDeclarator" ? readsOf(variable) : [];
  return !!first && userOf(first).type === "MemberExpression" && isReliedOn(file, first);
}

function discard(file: File, result: Node): Fix {
  const text = file.code.getText(result);
  return (fixer) =>
    fixer.replaceText(result, result.type === "CallExpression" ? `void ${text}` : `void (${text})`);
}

export default defineRule(
  "Disallow an exit that returns `true` by accident",
  {
    swallows:
      "This can be `true`, and an exit that returns `true` swallows the block's error. Return nothing, or use `defer()`, which never swallows.",
    missing:
      "After a swallowed error `run` has no result, which its type does not show. Add a fallback with `??`.",
    suggestion: "Discard the result.",
  },
  (file, report) => {
    const checked = new Set<Fn>();

    function check(node: Node): void {
      const exit = functionOf(file, node);
      if (!exit) {
        const signature = knownType(file, node)?.getCallSignatures()[0];
        const isBlind = signature && !signature.parameters.length && !asks(nameOf(node));
        if (isBlind && mayBeTrue(file, signature.getReturnType())) report(node, "swallows");
      } else if (!checked.has(exit)) {
        checked.add(exit);
        for (const result of resultsOf(file, exit)) {
          if (isAccident(file, exit, result)) report(result, "swallows", {}, discard(file, result));
        }
      }
    }

    function checkMembers(node: Node, needsEnter = true): void {
      const members = childrenOf(file, node);
      const exit = members.find((member) => keyOf(member) === "exit");
      if (needsEnter && !members.some((member) => keyOf(member) === "enter")) return;
      if (exit && "value" in exit && exit.value) check(exit.value as Node);
    }

    return {
      CallExpression(call) {
        if (mayGiveNothing(file, call) && isReliedOn(file, call)) report(call, "missing");
        if (call.arguments.length !== 1 || !isStackCall(file, call, /^push$/)) return;
        const exit = valueOf(file, call.arguments[0]!);
        if (exit.type === "ObjectExpression") checkMembers(exit, false);
        else check(call.arguments[0]!);
      },
      "Property, MethodDefinition, PropertyDefinition"(member: Node) {
        if (keyOf(member) === "exit" && member.parent!.type !== "ObjectPattern") checkMembers(member.parent!);
      },
    };
  },
);
