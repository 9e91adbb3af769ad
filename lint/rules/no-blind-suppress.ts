import { keyOf, memberOf } from "../analysis/calls.js";
import { mayThrow, mayThrowIfCalled } from "../analysis/effects.js";
import { entersSuppress } from "../analysis/entries.js";
import type { File } from "../analysis/file.js";
import { firstAfter } from "../analysis/flow.js";
import { apiCalled } from "../analysis/imports.js";
import { stackBlockOf } from "../analysis/stack-block.js";
import { cleanupGiven, MOVES } from "../analysis/stacks.js";
import { type Node, userOf, withAwait } from "../analysis/syntax.js";
import { childrenOf, contains, nodesIn } from "../analysis/tree.js";
import { membersNamed, valueOf } from "../analysis/values.js";
import { defineRule } from "../rule.js";

/** A name that ends in `Exception` is not among these, since in JavaScript it is mostly the code of a service's error. */
const CLASS_NAME = /^(([A-Z][A-Za-z\d]*)?Error|DOMException)$/;

/** The strings that an argument is seen to give: itself, or the elements of an array that it spreads. */
function stringsOf(file: File, node: Node): string[] {
  const value = valueOf(file, node.type === "SpreadElement" ? node.argument : node);
  if (value.type === "ArrayExpression" && node.type === "SpreadElement")
    return value.elements.flatMap((each) =>
      each && each.type !== "SpreadElement" ? stringsOf(file, each) : [],
    );
  if (value.type === "TemplateLiteral") return value.expressions.length ? [] : [value.quasis[0]!.value.raw];
  return value.type === "Literal" && typeof value.value === "string" ? [value.value] : [];
}

/** Whether the file shows that an error may have this name as its code, as all those of the package aws-sdk do. */
function mayBeCode(file: File, name: string): boolean {
  const besideCode = membersNamed(file, "code")
    .map((code) => (code.type === "MemberExpression" ? userOf(code) : code))
    .filter(({ type }) => /^(Property(Definition)?|(Assignment|Binary)Expression)$/.test(type))
    .flatMap((pair) => childrenOf(file, pair));
  return (
    besideCode.some((each) => stringsOf(file, each).includes(name) || keyOf(each) === "name") ||
    nodesIn(file, file.code.ast, true).some(
      (node) => node.type === "Literal" && /^aws-sdk($|\/)/.test(String(node.value)),
    )
  );
}

export default defineRule({
  meta: {
    docs: { description: "Disallow a `suppress` that cannot swallow the errors that it is for" },
    schema: [],
    messages: {
      blind:
        "`{{stack}}` is never shown the errors of this block, so `suppress` cannot swallow them. Run the block with `ResourceStack.run()`, or with `withContext(suppress(...), body)`.",
      name: '`suppress` compares a string with the `code` of an error, and "{{name}}" is the name of a class. Pass the class, or a predicate that tests `error.name`.',
    },
  },
  create: (file, report) => ({
    CallExpression(call) {
      if (apiCalled(file, call) !== "suppress") return;
      for (const matcher of call.arguments) {
        const name = stringsOf(file, matcher).find((each) => CLASS_NAME.test(each) && !mayBeCode(file, each));
        if (name) report(matcher, "name", { name });
      }
    },
    VariableDeclarator(declarator) {
      const { name, block, uses = [] } = stackBlockOf(file, declarator) ?? {};
      // A driver, a later owner or a task can bring the stack an error.
      if (!name || !block || uses.some(({ what }) => /^(stored|spawn|exit)$/.test(what) || MOVES.test(what)))
        return;
      const cleanups = uses.filter(({ what }) =>
        /^(defer|callback|adopt|push|onSuccess|onFailure)$/.test(what),
      );

      for (const { call, at } of uses) {
        if (!call || !at || !contains(block, at)) continue;
        if (!entersSuppress(file, call)) continue;
        const isCleanup = (node: Node): boolean => cleanups.some((use) => use.at === node);
        const isRisk = (node: Node): boolean =>
          mayThrow(file, node) && !isCleanup(node) && memberOf(node) !== "complete";
        // It does see the errors of later cleanups, so one that is added next is taken to be what it is for.
        const first = firstAfter(file, withAwait(at), block, (node) => isCleanup(node) || isRisk(node));
        const next = cleanups.find((use) => use.at && first && contains(use.at, first))?.call;
        const cleanup = next && cleanupGiven(next);
        const isMissed =
          cleanup && mayThrowIfCalled(file, cleanup) ? ({ type }: Node) => type === "ThrowStatement" : isRisk;
        if (firstAfter(file, withAwait(at), block, isMissed)) report(call, "blind", { stack: name });
      }
    },
  }),
});
