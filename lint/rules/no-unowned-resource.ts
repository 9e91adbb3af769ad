import type { JSONSchema } from "@typescript-eslint/utils";
import { codeOf, isDropped, keyOf, labelOf, memberOf, methodCallOn, receiverOf } from "../analysis/calls.js";
import { givesPromise } from "../analysis/effects.js";
import { closedBy } from "../analysis/entries.js";
import type { File, Variable } from "../analysis/file.js";
import { fsCalled } from "../analysis/imports.js";
import { lossOf, riskBefore, riskBeforeMove } from "../analysis/loss.js";
import { madeBy } from "../analysis/made.js";
import { isTaken, needsOwner } from "../analysis/ownership.js";
import type { Guess } from "../analysis/provenance.js";
import { usesOf } from "../analysis/stack-block.js";
import { ADDS, CLOSES, DEFERS, isCleanup, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import {
  awaited,
  type Call,
  type Fn,
  lastOf,
  type Node,
  targetOf,
  userOf,
  waits,
} from "../analysis/syntax.js";
import { bodyAround, functionAround, isBefore, isGuarded, nodesIn } from "../analysis/tree.js";
import { knownType, namesOf, type Shape } from "../analysis/types.js";
import { functionOf, isField, readsNamed, readsOf, valueOf } from "../analysis/values.js";
import { defineRule, type Fix, STRICT } from "../rule.js";

const MAKES =
  `acquire allocate begin build checkout connect create launch lease listen lock make observe open reserve spawn start
  subscribe temp tmp transaction watch`.split(/\s+/);
const LENDS = "borrow cached current default existing find get lookup mock peek shared spy stub use".split(
  " ",
);

const names = (description: string): JSONSchema.JSONSchema4 => ({
  type: "array",
  items: { type: "string" },
  description,
});

/** A whole name decides first, and then any word of it, as `open` is one of `openSession`. */
function guessBy(makes: string[], lends: string[]): Guess {
  return (name, isHandle) => {
    if (makes.includes(name) || lends.includes(name)) return !lends.includes(name);
    const words = name.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g)?.map((word) => word.toLowerCase()) ?? [];
    return (
      !words.some((word) => lends.includes(word)) && (isHandle || words.some((word) => makes.includes(word)))
    );
  };
}

/** Whether dropping a moved stack may be the point, since its entries may all be steps that undo the work. */
function isDismissal(file: File, call: Call, strict: boolean): boolean {
  const stack = file.variables.get(receiverOf(call)!);
  const entries = stack ? usesOf(file, stack).filter(({ what }) => ADDS.test(what)) : [];
  return (
    entries.length > 0 && entries.every(({ what }) => what === "onFailure" || (!strict && DEFERS.test(what)))
  );
}

/**
 * Whether nothing can need this after its block: a stack that ends up empty, or a file whose every use is awaited.
 * Anything else may be meant to last, as a server or a subscription is, and `using` would break the program.
 */
function isDoneWith(file: File, made: Node, variable: Variable): boolean {
  const reads = readsOf(variable);
  if (reads.some((read) => functionAround(read) !== functionAround(made))) return false;
  if (fsCalled(file, made) === "open")
    return reads.map(methodCallOn).every((call) => call && userOf(call).type === "AwaitExpression");
  if (made.type !== "NewExpression" || !stackOf(file, made)) return false;
  const last = lastOf(reads);
  return !last || (MOVES.test(memberOf(methodCallOn(last))) && !isGuarded(last, made));
}

function declareWithUsing(file: File, made: Node, shape: Shape): Fix | undefined {
  const target = targetOf(made);
  const declaration = target?.parent?.parent;
  if (target?.type !== "Identifier" || declaration?.type !== "VariableDeclaration") return undefined;
  if (declaration.kind !== "const" || declaration.declarations.length > 1) return undefined;
  if (!isDoneWith(file, made, file.variables.get(target)!)) return undefined;
  const fn = functionAround(made);
  const isModule = file.code.ast.sourceType === "module";
  if (declaration.parent.type !== "BlockStatement" && !(declaration.parent.type === "Program" && isModule))
    return undefined;
  if (shape.async && !(fn ? fn.async : isModule)) return undefined;
  if (userOf(made).type !== "AwaitExpression" && givesPromise(file, made)) return undefined;
  return (fixer) =>
    fixer.replaceText(file.code.getFirstToken(declaration)!, shape.async ? "await using" : "using");
}

/** Whether this may be given back through what made it, as by `lock.release()` after `lock.acquire()`. */
function isEndedAtSource(file: File, made: Node): boolean {
  const source = isDropped(made) && receiverOf(made);
  const isOnSource = (node: Node): boolean =>
    node.type === "CallExpression" &&
    isBefore(made, node) &&
    codeOf(file, receiverOf(node) ?? node) === codeOf(file, source as Node) &&
    memberOf(node) !== memberOf(made);
  return !!source && nodesIn(file, bodyAround(file, made), true).some(isOnSource);
}

/** The names by which `ignoreTypes` can mean this. Without types, there is only that of its class. */
function typeNames(file: File, made: Node): string[] {
  const type = knownType(file, made);
  const names = type ? namesOf(file.types!.checker.getAwaitedType(type) ?? type) : [];
  return made.type === "NewExpression" ? [labelOf(made), ...names] : names;
}

/** Whether this is a function that is named and not called. Without types, those of this file and the standard closing methods are known. */
function isUncalled(file: File, node: Node): boolean {
  if (node.type !== "MemberExpression" && node.type !== "Identifier") return false;
  const type = knownType(file, node)?.getNonNullableType();
  if (type) return type.getCallSignatures().length > 0;
  return !!functionOf(file, node) || CLOSES.test(keyOf(node));
}

/** Whether a value holds something as soon as it is there. A client that is made without a wait may still have to connect. */
function isOpened(file: File, made: Node): boolean {
  return (
    made.type === "CallExpression" &&
    (waits(userOf(made)) || /^(stack|disposable)$/.test(madeBy(file, made)?.kind ?? ""))
  );
}

export default defineRule({
  meta: {
    docs: { description: "Require an owner for each resource that is made" },
    schema: [
      {
        ...STRICT,
        properties: {
          ...STRICT.properties,
          ignoreTypes: names("Types that need no owner, with their subclasses."),
          makes: names("Words or names of unseen functions that make their result."),
          lends: names("Words or names of unseen functions that lend their result."),
        },
      },
    ],
    defaultOptions: [{ strict: false, ignoreTypes: [] as string[], makes: MAKES, lends: LENDS }],
    messages: {
      unowned:
        "Nothing closes this {{kind}}, so its cleanup never runs. Declare it with `{{using}}`, put it on a stack, or return it.",
      dropped:
        "`{{name}}()` moves the cleanups to a new stack, and nothing closes that one, so they never run. Return it, store it, or declare it with `{{using}}`. To cancel them on purpose, write `void` before the call.",
      field:
        "This class never closes `{{name}}`, so its cleanup never runs. Dispose it in the class's own dispose method.",
      overwritten:
        "`{{name}}` is overwritten on line {{line}} while it holds this {{kind}}, which is then never closed. Close it first, or put each one on a stack.",
      skipped:
        "Line {{line}} leaves the block before `{{name}}` is closed or handed on, so its cleanup never runs. Declare it with `{{using}}`, or put it on a stack.",
      thrown:
        "Line {{line}} throws before `{{name}}` is closed or handed on, so its cleanup never runs. Hold it on a stack under `{{using}}`, and hand on `stack.move()`.",
      unguarded:
        "Line {{line}} can throw before `{{name}}` is moved or closed, and then nothing runs its cleanups. Declare it with `{{using}}`: a stack that was moved has nothing left to close.",
      late: "Line {{line}} can throw before `{{name}}` is on the stack, and then nothing closes it. Add it as soon as it is open.",
      moved:
        "Line {{line}} can throw after the cleanups have left their stack, and then nothing runs them. Call `{{name}}()` last.",
      uncalled: "This cleanup names `{{name}}` but never calls it, so nothing is closed. Write `{{name}}()`.",
      suggestion: "Declare it with `{{using}}`.",
    },
  },
  create: (file, report, { strict, ignoreTypes, makes, lends }) => {
    const guess = guessBy(makes, lends);

    function checkWayToOwner(made: Node, target: Node, shape: Shape, data: Record<string, string>): void {
      const about = (node: Node, end: "start" | "end" = "start"): typeof data => ({
        ...data,
        name: labelOf(target),
        line: String(node.loc[end].line),
      });
      const risk = shape.kind === "stack" && riskBeforeMove(file, target);
      if (risk) return report(made, "unguarded", about(risk), declareWithUsing(file, made, shape));
      const [first] = isStackCall(file, made, MOVES) ? readsNamed(file, target) : [];
      const late = first && riskBefore(file, made, first);
      if (late) return report(made, "moved", { ...about(late), name: labelOf(made) });
      const loss = lossOf(file, target, shape);
      if (loss?.type === "AssignmentExpression") report(made, "overwritten", about(loss));
      else if (loss?.type === "ThrowStatement") report(made, "thrown", about(loss));
      else if (loss) report(made, "skipped", about(loss, loss.type === "BlockStatement" ? "end" : "start"));
    }

    function check(node: Node): void {
      const shape = needsOwner(file, node, guess);
      if (!shape || shape.kind === "manager") return;
      if (isEndedAtSource(file, node) || typeNames(file, node).some((name) => ignoreTypes.includes(name)))
        return;
      const data = {
        kind: shape.kind === "stack" ? "stack" : "resource",
        using: shape.async ? "await using" : "using",
      };
      const target = targetOf(node);

      if (isTaken(file, node, shape)) return target && checkWayToOwner(node, target, shape, data);
      if (target ? isField(target) : userOf(node).type === "PropertyDefinition") {
        return report(node, "field", { name: keyOf(target ?? userOf(node)) });
      }
      const isMove = isStackCall(file, node, MOVES);
      // Before another call, `void` may be there only to drop a promise.
      if ((isMove || node.type === "NewExpression") && userOf(node).type === "UnaryExpression") return;
      if (isMove && !target && isDismissal(file, node, strict)) return;
      report(
        node,
        isMove ? "dropped" : "unowned",
        { ...data, name: labelOf(node) },
        declareWithUsing(file, node, shape),
      );
    }

    function checkAddition(call: Call): void {
      const name = isStackCall(file, call, /^(use|adopt|defer|enterContext)$/) && closedBy(file, call);
      const made = name && valueOf(file, name);
      if (!made || functionAround(made) !== functionAround(call) || !isOpened(file, made)) return;
      const risk = riskBefore(file, made, call);
      if (risk) report(call, "late", { name: labelOf(name), line: String(risk.loc.start.line) });
    }

    function checkCleanup(fn: Fn): void {
      if (!isCleanup(file, fn)) return;
      const statements = nodesIn(file, fn.body).flatMap((each) =>
        each.type === "ExpressionStatement" ? each.expression : [],
      );
      for (const node of [fn.body, ...statements].map(awaited)) {
        if (isUncalled(file, node)) report(node, "uncalled", { name: file.code.getText(node) });
      }
    }

    return {
      ArrowFunctionExpression: checkCleanup,
      FunctionExpression: checkCleanup,
      CallExpression(call) {
        check(call);
        checkAddition(call);
      },
      NewExpression: check,
      ObjectExpression: check,
    };
  },
});
