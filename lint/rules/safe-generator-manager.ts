import type { TSESTree } from "@typescript-eslint/utils";
import type { File } from "../analysis/file.js";
import { follow, neverReturns } from "../analysis/flow.js";
import { apiCalled } from "../analysis/imports.js";
import { GENERATOR_FACTORIES } from "../analysis/made.js";
import { isStackCall } from "../analysis/stacks.js";
import {
  awaited,
  type Call,
  contains,
  functionAround,
  isBefore,
  isDiscarded,
  isGuarded,
  isTested,
  nameOf,
  type Node,
  nodesIn,
  triesAround,
} from "../analysis/syntax.js";
import { functionOf, optionOf, readsOf } from "../analysis/values.js";
import { isLogging, releases, undoes } from "../analysis/words.js";
import { defineRule, type Fix } from "../rule.js";

/** The call, assignment or the like that a statement is there for. */
function effectOf(node: Node): Node[] {
  if (node.type === "ExpressionStatement") return [awaited(node.expression)];
  const result = node.type === "ReturnStatement" && node.argument ? awaited(node.argument) : undefined;
  return result?.type === "CallExpression" ? [result] : [];
}

function workIn(file: File, block: Node): Node[] {
  return nodesIn(file, block)
    .flatMap(effectOf)
    .filter((effect) => !isLogging(effect) && !neverReturns(file, effect));
}

/** Whether a `finally` asks about a variable that is set only on one way to it. */
function branchesOnFlag(file: File, { finalizer }: TSESTree.TryStatement, effects: Node[]): boolean {
  return effects.some((effect) => {
    const flag = effect.type === "AssignmentExpression" ? file.variables.get(effect.left) : undefined;
    const asks =
      flag && finalizer && readsOf(flag).some((read) => contains(finalizer, read) && isTested(read));
    return asks && workIn(file, finalizer).length > 0;
  });
}

/** Whether this puts back a value that was saved before the `yield`. */
function restores(file: File, effect: Node, pause: Node): boolean {
  const isAssign = effect.type === "CallExpression" && nameOf(effect) === "assign";
  const value = effect.type === "AssignmentExpression" ? effect.right : isAssign && effect.arguments[1];
  const saved = value && file.variables.get(value)?.defs[0];
  return (
    !!saved &&
    saved.type === "Variable" &&
    isBefore(saved.node, pause) &&
    contains(functionAround(pause)!, saved.node)
  );
}

function markTransactional({ arguments: [generator, options] }: Call): Fix | undefined {
  return options ? undefined : (fixer) => fixer.insertTextAfter(generator!, ", { transactional: true }");
}

export default defineRule(
  "Require a generator manager to clean up, roll back and rethrow when its block fails",
  {
    unmarked:
      "Under `using` or `close()` this generator resumes as if all went well, even when the block threw, so it never rolls back. Pass `{ transactional: true }`.",
    swallows:
      "This `catch` never rethrows, so the manager swallows every error of its block. Rethrow it, or use `finally`.",
    skipped:
      "When the block fails, its error is thrown at the `yield`, and this never runs. Move it to a `finally` around the `yield`. If it is only for success, pass `{ transactional: true }`.",
    suggestion: "Pass `{ transactional: true }`.",
  },
  (file, report) => {
    function check(call: Call, body: Node, pause: Node): void {
      const tries = triesAround(pause, body);
      const handlers = tries.flatMap(({ handler }) => handler ?? []);
      const onFailure = handlers.flatMap((handler) => workIn(file, handler));
      const onSuccess: Node[] = [];
      follow(file, pause, body, (node) => {
        const isCleanup = tries.some(({ finalizer }) => finalizer && contains(finalizer, node));
        if (!isCleanup && !contains(node, pause)) onSuccess.push(...effectOf(node));
        return false;
      });

      const throws = nodesIn(file, body).filter((node) => isBefore(pause, node) && neverReturns(file, node));
      const swallowing = handlers.find((handler) => !throws.some((node) => !isBefore(node, handler)));
      if (swallowing) report(swallowing, "swallows");

      // A generator that reads the outcome can tell unknown from success by itself.
      const isGuessing = isDiscarded(pause) && optionOf(file, call.arguments[1], "transactional") === false;
      const textOf = (nodes: Node[]): string => nodes.map((node) => file.code.getText(node)).join();
      const rollsBack =
        undoes(textOf(onFailure)) ||
        onFailure.some((effect) => restores(file, effect, pause)) ||
        handlers.some((handler) =>
          /roll(ed|ing)? ?back/i.test(textOf(handler.body.body.flatMap(effectOf))),
        ) ||
        (onFailure.length > 0 && onSuccess.some((effect) => !isLogging(effect))) ||
        tries.some((statement) => branchesOnFlag(file, statement, [...onSuccess, ...onFailure])) ||
        onSuccess.some((effect) => isStackCall(file, effect, /^(complete|popAll|move)$/));
      const isSameEitherWay = onSuccess.length > 0 && textOf(onFailure) === textOf(onSuccess);
      if (isGuessing && rollsBack && !isSameEitherWay) {
        return report(call.callee, "unmarked", {}, markTransactional(call));
      }

      if (swallowing || onFailure.length) return;
      const logsItsStart = nodesIn(file, body)
        .flatMap(effectOf)
        .some((effect) => isBefore(effect, pause) && isLogging(effect));
      // Inside a `try`, or where the outcome is known, code may well be meant for success alone.
      const isCleanup = (effect: Node): boolean => {
        if (!isGuessing || tries.some(({ block, finalizer }) => finalizer || contains(block, effect))) {
          return releases(nameOf(effect)) && !isGuarded(effect, pause);
        }
        if (!isLogging(effect)) return !/^(assert|expect|verify|check|validate)/.test(textOf([effect]));
        return (
          !tries.length && (logsItsStart || /clean|clos|releas|dispos|tear|exit/i.test(textOf([effect])))
        );
      };
      const skipped = onSuccess.find(isCleanup);
      if (skipped) report(skipped, "skipped");
    }

    return {
      CallExpression(call) {
        const [first] = call.arguments;
        if (
          !first ||
          call.arguments.length > 2 ||
          first.type === "Literal" ||
          first.type === "ArrowFunctionExpression"
        )
          return;
        const generator = functionOf(file, first);
        if (!generator?.generator || !GENERATOR_FACTORIES.test(apiCalled(file, call))) return;
        for (const node of nodesIn(file, generator.body)) {
          if (node.type === "YieldExpression") check(call, generator.body, node);
        }
      },
    };
  },
);
