import type { TSESLint } from "@typescript-eslint/utils";
import { type File, fileOf } from "./analysis/file.js";
import type { Node } from "./analysis/syntax.js";

export type Fix = TSESLint.ReportFixFunction;

/** `fix` is offered in the editor, as the rule's message `suggestion`. It changes behaviour, so `--fix` never applies it. */
export type Report<Id> = (node: Node, id: Id, data?: Record<string, string>, fix?: Fix) => void;

export function defineRule<Id extends string>(
  description: string,
  messages: Record<Id, string>,
  listen: (file: File, report: Report<NoInfer<Id>>) => TSESLint.RuleListener,
): TSESLint.RuleModule<string> {
  return {
    meta: {
      type: "problem",
      docs: { description },
      schema: [],
      messages,
      hasSuggestions: "suggestion" in messages,
    },
    create: (context) =>
      listen(fileOf(context.sourceCode), (node, messageId, data, fix) =>
        context.report({ node, messageId, data, suggest: fix && [{ messageId: "suggestion", data, fix }] }),
      ),
  };
}
