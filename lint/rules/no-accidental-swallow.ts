import type ts from "typescript";
import { blockOf } from "../analysis/blocks.js";
import { codeOf, keyOf, memberOf, receiverOf } from "../analysis/calls.js";
import { givesPromise, isNewCollection } from "../analysis/effects.js";
import { entersSuppress } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { pathCalled } from "../analysis/imports.js";
import { isStackCall } from "../analysis/stacks.js";
import { awaited, type Fn, type Node, targetOf, userOf } from "../analysis/syntax.js";
import { childrenOf, functionAround, isGuarded, resultsOf } from "../analysis/tree.js";
import { intrinsicName, knownType, partsOf } from "../analysis/types.js";
import { callsOn, functionOf, readsNamed, readsOf, valueOf } from "../analysis/values.js";
import { defineRule, type Fix, STRICT } from "../rule.js";

/** Built-in methods that are called for what they do, and happen to return a boolean. */
const ACTIONS = /^(delete|emit|write|kill|dispatchEvent|deleteProperty|unregister)$/;

function mayBeTrue({ types }: File, type: ts.Type): boolean {
  return partsOf(types!.checker.getAwaitedType(type) ?? type).some((part) => intrinsicName(part) === "true");
}

/** Whether this gives `true` as a side result. Without types, a `delete` or a `write` may be a database's or a client's. */
function isBuiltInAction(file: File, value: Node): boolean {
  if (value.type === "UnaryExpression") return value.operator === "delete";
  const type = knownType(file, value);
  if (value.type === "AssignmentExpression")
    return type ? mayBeTrue(file, type) : codeOf(file, value.right) === "true";
  if (/^\/?(Reflect\/(set|\w+Property)|process\/std(out|err)\/write)$/.test(pathCalled(file, value)))
    return true;
  const receiver = receiverOf(value);
  if (!receiver || !ACTIONS.test(memberOf(value))) return false;
  if (type) return mayBeTrue(file, type);
  return memberOf(value) === "delete" ? isNewCollection(file, receiver) : memberOf(value) !== "write";
}

function isAccident(file: File, exit: Fn, result: Node, strict: boolean): boolean {
  const value = awaited(result);
  if (value.type === "LogicalExpression") return isAccident(file, exit, value.right, strict);
  if (value.type === "ConditionalExpression")
    return [value.consequent, value.alternate].some((each) => isAccident(file, exit, each, strict));
  const readsOutcome = file.code
    .getDeclaredVariables(exit)
    .some((each) => each.defs[0]?.type === "Parameter" && readsOf(each).length);
  // As in `failed && emitter.emit("error", error)`, which tells whether anyone has dealt with it.
  if (readsOutcome && isGuarded(value, exit) && memberOf(value) !== "delete") return false;
  if (isBuiltInAction(file, value)) return true;
  // An exit that looks at the outcome, or says that it gives a boolean, is deciding.
  const type =
    strict && !readsOutcome && !exit.returnType && value.type === "CallExpression" && knownType(file, value);
  return !!type && mayBeTrue(file, type);
}

/** Whether this starts a block with a result, whose error `suppress` may swallow. */
function mayGiveNothing(file: File, call: Node): boolean {
  const block = memberOf(call) === "run" && blockOf(file, call);
  if (!block || !callsOn(block.stack).some((entry) => entersSuppress(file, entry))) return false;
  return resultsOf(file, block.body).length > 0;
}

/** Whether a value is taken to be there: its member is read with no test, or a return type promises it. */
function isReliedOn(file: File, value: Node): boolean {
  const user = userOf(value);
  if (user.type === "AwaitExpression") return isReliedOn(file, user);
  if (user.type === "MemberExpression")
    return !user.optional && user.object === value && !/^(then|catch|finally)$/.test(keyOf(user));
  if (user.type === "ReturnStatement" && functionAround(user)?.returnType && file.types) {
    const promised = file.types.checker.getContextualType(file.types.nodeOf(value) as ts.Expression);
    return (
      !!promised &&
      !partsOf(promised).some((part) => /^(undefined|void|unknown|any)$/.test(intrinsicName(part)))
    );
  }
  const [first] = user.type === "VariableDeclarator" ? readsNamed(file, targetOf(value)) : [];
  return !!first && userOf(first).type === "MemberExpression" && isReliedOn(file, first);
}

/** `void` is safe only before a sync action of an exit that cannot be deciding, since it takes no outcome. */
function discard(file: File, exit: Fn, result: Node): Fix | undefined {
  const isPlain =
    result.type === "CallExpression" &&
    isBuiltInAction(file, result) &&
    !exit.params.length &&
    !exit.returnType;
  const isSync = file.types ? !givesPromise(file, result) : memberOf(result) === "delete";
  return isPlain && isSync ? (fixer) => fixer.insertTextBefore(result, "void ") : undefined;
}

export default defineRule({
  meta: {
    docs: { description: "Disallow an exit that returns `true` by accident" },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      swallows:
        "This can be `true`, and an exit that returns `true` swallows the block's error. Return nothing, or use `defer()`, which never swallows.",
      missing:
        "After a swallowed error `run` has no result, which its type does not show. Add a fallback with `??`.",
      suggestion: "Discard the result.",
    },
  },
  create: (file, report, { strict }) => {
    function check(node: Node): void {
      const exit = functionOf(file, node);
      if (!exit) {
        const signature = knownType(file, node)?.getCallSignatures()[0];
        const isBlind = strict && signature && !signature.parameters.length;
        if (isBlind && mayBeTrue(file, signature.getReturnType())) report(node, "swallows");
      } else {
        for (const result of resultsOf(file, exit)) {
          if (isAccident(file, exit, result, strict))
            report(result, "swallows", {}, discard(file, exit, result));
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
});
