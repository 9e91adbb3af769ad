import type { JSONSchema, TSESLint } from "@typescript-eslint/utils";
import { type File, fileOf } from "./analysis/file.js";
import type { Node } from "./analysis/syntax.js";
import { checkHost } from "./host.js";

export type Fix = TSESLint.ReportFixFunction;

/** A node is reported once. `fix` is offered in the editor, as the rule's message `suggestion`. It changes behaviour, so `--fix` never applies it. */
export type Report<Id> = (node: Node, id: Id, data?: Record<string, string>, fix?: Fix) => void;

export function defineRule<Id extends string, Options extends object = object>(
  description: string,
  messages: Record<Id, string>,
  listen: (file: File, report: Report<NoInfer<Id>>, options: Partial<Options>) => TSESLint.RuleListener,
  properties?: Record<keyof Options, JSONSchema.JSONSchema4>,
): TSESLint.RuleModule<string, [Options?]> {
  return {
    meta: {
      type: "problem",
      docs: { description },
      schema: properties ? [{ type: "object", properties, additionalProperties: false }] : [],
      messages,
      hasSuggestions: "suggestion" in messages,
    },
    create(context) {
      checkHost(context);
      const reported = new Set<Node>();
      const report: Report<Id> = (node, messageId, data, fix) => {
        if (reported.has(node)) return;
        reported.add(node);
        context.report({ node, messageId, data, suggest: fix && [{ messageId: "suggestion", data, fix }] });
      };
      return listen(fileOf(context.sourceCode), report, context.options[0] ?? {});
    },
  };
}
