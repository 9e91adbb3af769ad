import type { JSONSchema, TSESLint } from "@typescript-eslint/utils";
import { type File, fileOf } from "./analysis/file.js";
import type { Node } from "./analysis/syntax.js";
import { checkHost } from "./host.js";

export type Fix = TSESLint.ReportFixFunction;
export type Rule = TSESLint.RuleModule<string, object[]>;

/** A node is reported once. `fix` is offered in the editor, as the rule's message `suggestion`. It changes behaviour, so `--fix` never applies it. */
type Report<Id> = (node: Node, id: Id, data?: Record<string, string>, fix?: Fix) => void;

interface Definition<Id extends string, Options> {
  meta: {
    docs: { description: string };
    schema: JSONSchema.JSONSchema4[];
    defaultOptions?: [Options];
    messages: Record<Id, string>;
  };
  create(file: File, report: Report<NoInfer<Id>>, options: Options): TSESLint.RuleListener;
}

/** The options of a rule that has checks which only `configs.strict` turns on. */
export const STRICT: JSONSchema.JSONSchema4ObjectSchema = {
  type: "object",
  properties: { strict: { type: "boolean", description: "Also report code that may be meant as it is." } },
  additionalProperties: false,
};

export function defineRule<Id extends string, Options extends object>({
  meta,
  create,
}: Definition<Id, Options>): Rule {
  return {
    meta: { ...meta, type: "problem", hasSuggestions: "suggestion" in meta.messages },
    create(context) {
      checkHost(context);
      const reported = new Set<Node>();
      const report: Report<Id> = (node, messageId, data, fix) => {
        if (reported.has(node)) return;
        reported.add(node);
        context.report({ node, messageId, data, suggest: fix && [{ messageId: "suggestion", data, fix }] });
      };
      // ESLint applies `defaultOptions` only since 9.15.
      const options = { ...meta.defaultOptions?.[0], ...context.options[0] } as Options;
      return create(fileOf(context.sourceCode), report, options);
    },
  };
}
