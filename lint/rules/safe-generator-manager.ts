import type { TSESTree } from "@typescript-eslint/utils";
import { callGiven, codeOf, isDiscarded, labelOf, memberOf, receiverOf } from "../analysis/calls.js";
import { mayThrow, reachesOutside } from "../analysis/effects.js";
import { entersCommit } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { alwaysThrows, follow, neverReturns } from "../analysis/flow.js";
import { apiCalled, isInAssertion, isLogging, pathCalled } from "../analysis/imports.js";
import { GENERATOR_FACTORIES } from "../analysis/made.js";
import { ignoresOutcome, usesOf } from "../analysis/stack-block.js";
import { CLOSES, isStackCall } from "../analysis/stacks.js";
import { awaited, type Call, isTested, type Node, targetOf } from "../analysis/syntax.js";
import { contains, functionAround, isBefore, isGuarded, nodesIn, triesAround } from "../analysis/tree.js";
import { functionOf, optionGiven, optionOf, readsNamed } from "../analysis/values.js";
import { defineRule, type Fix, STRICT } from "../rule.js";

/** The call, assignment or the like that a statement is there for. */
function effectOf(node: Node): Node[] {
  if (node.type === "ExpressionStatement") return [awaited(node.expression)];
  const result = node.type === "ReturnStatement" && node.argument ? awaited(node.argument) : undefined;
  return result?.type === "CallExpression" ? [result] : [];
}

/** What an effect acts on: the receiver or the function of a call, or the place that it changes. */
function subjectOf(effect: Node): Node {
  if (effect.type === "CallExpression") return receiverOf(effect) ?? effect.callee;
  return "left" in effect ? effect.left : ("argument" in effect && effect.argument) || effect;
}

/** The effects of a `finally` that depend on a variable which is set on only one way to it. */
function flaggedIn(file: File, { finalizer }: TSESTree.TryStatement, effects: Node[]): Node[] {
  const flags = effects.flatMap((effect) =>
    effect.type === "AssignmentExpression" ? readsNamed(file, effect.left) : [],
  );
  if (!finalizer || !flags.some((read) => contains(finalizer, read) && isTested(read))) return [];
  return nodesIn(file, finalizer).filter(
    (node) => node.type === "CallExpression" && isGuarded(node, finalizer),
  );
}

/** Whether the generator does anything after `pause` that it does not do when the error goes to `handler`. */
function hasCodeForSuccess(file: File, pause: Node, body: Node, handler: TSESTree.CatchClause): boolean {
  const stepsOf = (node: Node): Node[] =>
    node.type === "CallExpression" && mayThrow(file, node) ? [node] : effectOf(node);
  const stepsAfter = (truths: Node[]): Node[] => {
    const steps: Node[] = [];
    const collect = (node: Node): false => {
      steps.push(...stepsOf(node));
      return false;
    };
    follow(file, pause, body, collect, truths);
    return steps.filter((step) => !contains(step, pause) && !neverReturns(file, step));
  };
  const inHandler = nodesIn(file, handler).flatMap(stepsOf);
  // A `finally` runs after the `catch` too, but for the part that a flag such as `failed = true` turns off.
  const flags = inHandler.flatMap((step) =>
    step.type === "AssignmentExpression" && (step.right.type !== "Literal" || step.right.value)
      ? step.left
      : [],
  );
  const finalizers = triesAround(pause, body).flatMap(({ finalizer }) => finalizer ?? []);
  const inFinally = stepsAfter(flags).filter((step) => finalizers.some((each) => contains(each, step)));
  const onFailure = new Set([...inHandler, ...inFinally].map((step) => codeOf(file, step)));
  return stepsAfter([]).some((step) => !onFailure.has(codeOf(file, step)));
}

/** Whether an effect pairs with what the generator did before `pause`, as a cleanup or a rollback does. */
function undoesSetUp(file: File, effect: Node, pause: TSESTree.YieldExpression): boolean {
  const { body } = functionAround(pause)!;
  const isSame = (one: Node, other: Node | null | undefined): boolean =>
    !!other && codeOf(file, one) === codeOf(file, other);
  const isSaved = (node: Node): boolean => {
    const declared = file.variables.get(node)?.defs[0]!.node;
    return declared?.type === "VariableDeclarator" && contains(body, declared) && isBefore(declared, pause);
  };
  const subject = subjectOf(effect);
  const earlier = nodesIn(file, body)
    .flatMap(effectOf)
    .filter((each) => isBefore(each, pause) && isSame(subject, subjectOf(each)));
  if (effect.type !== "CallExpression")
    return earlier.length > 0 || ("right" in effect && isSaved(effect.right));
  const given = effect.arguments.filter(({ type }) => type !== "ObjectExpression");
  if (!effect.arguments.length) return isSaved(subject) || earlier.length > 0;
  if (given.length > 0 && given.every(isSaved)) return true;
  if (reachesOutside(file, effect) && [subject, ...given].some((each) => isSame(each, pause.argument)))
    return true;
  // As `active.delete(job)` follows `active.add(job)`.
  return earlier.some(
    (each) =>
      memberOf(each) !== memberOf(effect) && !!given[0] && isSame(given[0], (each as Call).arguments?.[0]),
  );
}

/** Whether the generator never looks at the outcome, which is what `yield` gives. */
function ignoresYield(file: File, pause: Node): boolean {
  const name = targetOf(pause);
  return isDiscarded(pause) || (name?.type === "Identifier" && !readsNamed(file, name).length);
}

/** Whether this completes a stack that commits, or moves one, whatever the generator was told of its block. */
function keepsBlindly(file: File, effect: Node, pause: Node): boolean {
  if (!isStackCall(file, effect, /^(complete|popAll|move)$/)) return false;
  const stack = file.variables.get(receiverOf(effect)!);
  if (stack && memberOf(effect) === "complete" && ignoresOutcome(usesOf(file, stack))) return false;
  return ignoresYield(file, pause) || contains(effect, pause);
}

export default defineRule({
  meta: {
    docs: {
      description: "Require a generator manager to clean up, roll back and rethrow when its block fails",
    },
    schema: [STRICT],
    defaultOptions: [{ strict: false }],
    messages: {
      commits:
        "Under `using` or `close()` this generator resumes as if all went well, so it reaches `{{name}}()` and keeps its work even when the block threw. Pass `{ transactional: true }`.",
      unmarked:
        "Under `using` or `close()` this generator resumes as if all went well, even when the block threw, so its code for success runs after a failure too. Pass `{ transactional: true }`, or `false` if that does no harm. A cleanup belongs in a `finally`.",
      unseen:
        "Under `using` or `close()` this generator is not shown the block's error, so its code for a failure does not run. If that code undoes work, pass `{ transactional: true }`. If not, enter it under `run` or a driver, and pass `false`.",
      swallows:
        "This `catch` never rethrows, so the manager swallows every error of its block. Rethrow it, or use `finally`.",
      skipped:
        "When the block fails, its error is thrown at the `yield`, and this never runs. Move it to a `finally` around the `yield`. If it is only for success, pass `{ transactional: true }`.",
      suggestion: "Pass `{ transactional: true }`.",
    },
  },
  create: (file, report, { strict }) => {
    function check(call: Call, body: Node, pause: TSESTree.YieldExpression): void {
      const [generator, options] = call.arguments;
      const isUnmarked = optionOf(file, options, "transactional") === false;
      // A generator that reads the outcome can tell unknown from success by itself.
      const isGuessing = isUnmarked && ignoresYield(file, pause);
      const tries = triesAround(pause, body);
      const handlers = tries.flatMap(({ handler }) => handler ?? []);
      const isWork = (effect: Node): boolean => !isLogging(file, effect) && !neverReturns(file, effect);
      const onFailure = handlers
        .flatMap((handler) => nodesIn(file, handler).flatMap(effectOf))
        .filter(isWork);
      const onSuccess: Node[] = [];
      follow(file, pause, body, (node) => {
        const isCleanup = tries.some(({ finalizer }) => finalizer && contains(finalizer, node));
        if (!isCleanup)
          onSuccess.push(...effectOf(node).filter((effect) => effect !== pause && !contains(effect, pause)));
        return false;
      });

      const keeping =
        isUnmarked &&
        [callGiven(pause) ?? [], onSuccess].flat().find((each) => keepsBlindly(file, each, pause));
      if (keeping) {
        const stack = file.variables.get(receiverOf(keeping)!);
        // Only for a commit does the code show that a rollback on unknown is wanted.
        const mark: Fix = (fixer) => fixer.insertTextAfter(generator!, ", { transactional: true }");
        const isJustified =
          !options && stack && usesOf(file, stack).some((use) => entersCommit(file, use.call));
        return report(call.callee, "commits", { name: labelOf(keeping) }, isJustified ? mark : undefined);
      }

      // What is given the error reports it. A rollback has no need of it.
      const errors = handlers.flatMap(({ param }) => readsNamed(file, param ?? undefined));
      const undoing = onFailure.filter((effect) => !errors.some((read) => contains(effect, read)));
      const flagged = tries
        .flatMap((statement) => flaggedIn(file, statement, [...onSuccess, ...onFailure]))
        .filter(isWork);
      const hasTwoEnds = flagged.length > 0 || onSuccess.some(isWork);
      const surelyUndoes = (effect: Node): boolean =>
        (undoing.length === onFailure.length && undoesSetUp(file, effect, pause)) ||
        (reachesOutside(file, effect) && (hasTwoEnds || pathCalled(file, effect).startsWith("fs/")));
      const rollbacks = [...undoing, ...flagged].filter(
        (effect) => surelyUndoes(effect) || (strict && effect.type === "CallExpression"),
      );
      const runsEitherWay = (effect: Node): boolean =>
        onSuccess.some((each) => codeOf(file, each) === codeOf(file, effect));

      // A generator may be there to swallow errors, but hardly one that rolls back.
      const throws = nodesIn(file, body).filter((node) => isBefore(pause, node) && neverReturns(file, node));
      const swallowing = handlers.find((handler) => !throws.some((node) => !isBefore(node, handler)));
      if (swallowing && (strict || rollbacks.length || (!isUnmarked && undoing.length)))
        report(swallowing, "swallows");

      const [first] = handlers;
      const isTwoWay =
        !!first && alwaysThrows(file, first.body) && hasCodeForSuccess(file, pause, body, first);

      const isSkipped = (effect: Node): boolean => {
        if (CLOSES.test(memberOf(effect)) && !isGuarded(effect, pause)) return true;
        // Where the generator is marked, asks for the outcome or rethrows, code may well be meant for success alone.
        if (!isGuessing || isTwoWay || isInAssertion(file, effect) || isStackCall(file, effect, /^complete$/))
          return false;
        return (
          strict ||
          (isWork(effect) && !tries.some(({ finalizer }) => finalizer) && undoesSetUp(file, effect, pause))
        );
      };
      const handlesFailure = !!swallowing || onFailure.length > 0 || flagged.length > 0;
      const skipped = !handlesFailure && onSuccess.find(isSkipped);
      if (skipped) return report(skipped, "skipped");

      if (!isGuessing || optionGiven(file, options, "transactional")) return;
      if (isTwoWay) report(call.callee, "unmarked");
      else if (!rollbacks.every(runsEitherWay)) report(call.callee, "unseen");
    }

    return {
      CallExpression(call) {
        const generator = functionOf(file, call.arguments[0]);
        if (!generator?.generator || !GENERATOR_FACTORIES.test(apiCalled(file, call))) return;
        for (const node of nodesIn(file, generator.body)) {
          if (node.type === "YieldExpression") check(call, generator.body, node);
        }
      },
    };
  },
});
