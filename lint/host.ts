// The package installs beside any ESLint and any TypeScript, so it is the plugin that must refuse one that is too old.
import type { TSESLint } from "@typescript-eslint/utils";

function tooOld(tool: string, version: string, otherwise: string): Error {
  return new Error(
    `resource-stack/eslint cannot run on this version of ${tool}, which is too old. Upgrade the "${tool.toLowerCase()}" package to ${version} or later, or ${otherwise}.`,
  );
}

/** Asks for the newest features that the rules use, since a rule is told the version of neither tool. */
export function checkHost({ sourceCode }: { sourceCode?: Readonly<TSESLint.SourceCode> }): void {
  if (!sourceCode) throw tooOld("ESLint", "8.57", "take the plugin out of your configuration");
  const checker = sourceCode.parserServices?.program?.getTypeChecker();
  if (checker && !checker.getTypeOfSymbol) throw tooOld("TypeScript", "5.1", "lint without type information");
}
