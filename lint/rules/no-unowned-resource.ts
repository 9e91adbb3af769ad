import { givesPromise } from "../analysis/effects.js";
import { closedBy } from "../analysis/entries.js";
import type { File, Variable } from "../analysis/file.js";
import { fsCalled } from "../analysis/imports.js";
import { lossOf, riskBefore, riskBeforeMove } from "../analysis/loss.js";
import { madeBy } from "../analysis/made.js";
import { isMeantToThrow, isPlainlyTaken, isTaken } from "../analysis/ownership.js";
import { usesOf } from "../analysis/stack-block.js";
import { ADDS, isCleanup, isStackCall, MOVES, stackOf } from "../analysis/stacks.js";
import {
  awaited,
  type Call,
  type Fn,
  functionAround,
  isGuarded,
  keyOf,
  lastOf,
  methodCallOn,
  nameOf,
  type Node,
  nodesIn,
  receiverOf,
  targetOf,
  userOf,
} from "../analysis/syntax.js";
import { knownType, namesOf, type Shape } from "../analysis/types.js";
import { functionOf, isField, membersNamed, readsNamed, readsOf, valueOf } from "../analysis/values.js";
import { acquires, mocks, opens, undoes } from "../analysis/words.js";
import { defineRule, type Fix } from "../rule.js";

const BULK_RESTORE = /((?<![.\w])|\b(sinon|sandbox|mock)\.)restore\(\)|\b(restoreAll\w*|mockSession\w*)\(/;

/** Whether dropping a moved stack is the point: it holds only steps that undo the work. */
function isDismissal(file: File, call: Call): boolean {
  const stack = file.variables.get(receiverOf(call)!);
  const entries = stack ? usesOf(file, stack).filter(({ what }) => ADDS.test(what)) : [];
  return (
    entries.length > 0 &&
    entries.every(
      ({ what, call }) =>
        what === "onFailure" || (/^(defer|callback|adopt)$/.test(what) && undoes(file.code.getText(call))),
    )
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
  return !last || (MOVES.test(nameOf(methodCallOn(last) ?? last)) && !isGuarded(last, made));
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

/** Whether this is given back through what made it: `lock.release()` after `lock.acquire()`, or mocks restored in bulk. */
function isEndedAtSource(file: File, made: Node): boolean {
  if (made.type !== "CallExpression") return false;
  const source = receiverOf(made);
  if (mocks(nameOf(made)))
    return /^(vi|jest)$/.test(nameOf(source ?? made)) || BULK_RESTORE.test(file.code.text);
  const isOnSource = (member: Node): boolean =>
    member.type === "MemberExpression" && file.code.getText(member.object) === file.code.getText(source);
  return (
    !!source &&
    acquires(nameOf(made)) &&
    ["release", "unlock"].some((name) => membersNamed(file, name).some(isOnSource))
  );
}

/** The names by which `ignoreTypes` can mean this. Without types, there is only that of its class. */
function typeNames(file: File, made: Node): string[] {
  const type = knownType(file, made);
  const names = type ? namesOf(file.types!.checker.getAwaitedType(type) ?? type) : [];
  return made.type === "NewExpression" ? [nameOf(made), ...names] : names;
}

/** Whether this is a function that is named and not called. Without types, only its name or its code tells. */
function isUncalled(file: File, node: Node): boolean {
  if (node.type !== "MemberExpression" && node.type !== "Identifier") return false;
  const type = knownType(file, node)?.getNonNullableType();
  if (type) return type.getCallSignatures().length > 0;
  return (
    !!functionOf(file, node) ||
    /^(close|@?dispose|@asyncDispose|destroy|release|end|stop|kill|abort)$/.test(keyOf(node))
  );
}

/** Whether a value holds something as soon as it is there. What `new` makes may still have to connect. */
function isOpened(file: File, made: Node): boolean {
  const isTaken = opens(nameOf(made)) || acquires(nameOf(made));
  return (
    made.type === "CallExpression" && (isTaken || /^(stack|disposable)$/.test(madeBy(file, made)?.kind ?? ""))
  );
}

export default defineRule(
  "Require an owner for each resource that is made",
  {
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
      "Line {{line}} can throw before `{{name}}` is moved or closed, and then nothing closes its entries. Declare it with `{{using}}`: a stack that was moved has nothing left to close.",
    late: "Line {{line}} can throw before `{{name}}` is on the stack, and then nothing closes it. Add it as soon as it is open.",
    moved:
      "Line {{line}} can throw after the entries have left their stack, and then nothing closes them. Call `{{name}}()` last.",
    uncalled: "This cleanup names `{{name}}` but never calls it, so nothing is closed. Write `{{name}}()`.",
    suggestion: "Declare it with `{{using}}`.",
  },
  (file, report, { ignoreTypes = [] }: { ignoreTypes?: string[] }) => {
    function check(node: Node): void {
      const shape = isPlainlyTaken(node) ? undefined : madeBy(file, node);
      if (!shape || shape.kind === "manager" || isMeantToThrow(node)) return;
      if (isEndedAtSource(file, node) || typeNames(file, node).some((name) => ignoreTypes.includes(name)))
        return;
      const data = {
        kind: shape.kind === "stack" ? "stack" : "resource",
        using: shape.async ? "await using" : "using",
      };
      const target = targetOf(node);

      if (isTaken(file, node, shape)) {
        const risk = target && shape.kind === "stack" && riskBeforeMove(file, target);
        if (risk) {
          const details = { ...data, name: nameOf(target), line: String(risk.loc.start.line) };
          return report(node, "unguarded", details, declareWithUsing(file, node, shape));
        }
        const [first] = target && isStackCall(file, node, MOVES) ? readsNamed(file, target) : [];
        const late = first && riskBefore(file, node, first);
        if (late) return report(node, "moved", { name: nameOf(node), line: String(late.loc.start.line) });
        const loss = target && lossOf(file, target, shape);
        if (!loss) return;
        const id =
          loss.type === "AssignmentExpression"
            ? "overwritten"
            : loss.type === "ThrowStatement"
              ? "thrown"
              : "skipped";
        return report(node, id, {
          ...data,
          name: nameOf(target),
          line: String(loss.loc[loss.type === "BlockStatement" ? "end" : "start"].line),
        });
      }
      if (target ? isField(target) : userOf(node).type === "PropertyDefinition") {
        return report(node, "field", { name: keyOf(target ?? userOf(node)) });
      }
      const isMove = isStackCall(file, node, MOVES);
      // Before another call, `void` may be there only to drop a promise.
      if ((isMove || node.type === "NewExpression") && userOf(node).type === "UnaryExpression") return;
      if (isMove && !target && isDismissal(file, node)) return;
      report(
        node,
        isMove ? "dropped" : "unowned",
        { ...data, name: nameOf(node) },
        declareWithUsing(file, node, shape),
      );
    }

    function checkAddition(call: Call): void {
      const name = isStackCall(file, call, /^(use|adopt|defer|enterContext)$/) && closedBy(file, call);
      const made = name && valueOf(file, name);
      if (!made || functionAround(made) !== functionAround(call) || !isOpened(file, made)) return;
      const risk = riskBefore(file, made, call);
      if (risk) report(call, "late", { name: nameOf(name), line: String(risk.loc.start.line) });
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
  { ignoreTypes: { type: "array", items: { type: "string" } } },
);
