import { checkRule } from "./harness.js";

checkRule("no-blind-suppress", {
  mistakes: [
    `using stack = new ResourceStack(); »stack.enterContext(suppress(Error)); work();`,
    `const quiet = suppress(Error); await using stack = new AsyncResourceStack(); await »stack.enterContext(quiet); await save();`,
    `using stack = new ResourceStack(); »stack.enterIf(ok, () => suppress(Error)); stack.defer(work); throw new Error();`,
    `const stack = new ResourceStack(); try { »stack.enterContext(suppress(Error)); work(); } finally { stack.close(); }`,
    `function f(parent: ResourceStack) { using stack = parent.child(); »stack.push(suppress(Error)); work(); }`,
    `await withAsyncContext(suppress(»"TimeoutError"), save);`,
    `withContext(suppress("ENOENT", »"AbortError", SyntaxError, »"HTTPError", »"Error", »"DOMException"), work);`,
    `const late = "TimeoutError"; export const quiet = suppress(»late, »\`ZodError\`);`,
    `const expected = ["ENOENT", "AbortError"] as const; export const quiet = suppress(»...expected);`,
    `const rs = require("resource-stack"); exports.quiet = rs.suppress(»"TypeError");`,
    `class QuotaError extends Error { name = "QuotaError"; code = "E_QUOTA"; } export const quiet = suppress(»"QuotaError");`,
    `export const quiet = suppress(»"AbortError"); export const log = (error) => keep(error.code, error.name);`,
  ],
  typedMistakes: [
    `import { ignoring } from "./fixtures/library.js"; export const quiet = ignoring(»"TimeoutError");`,
    `import { ResourceStack, suppress } from "./fixtures/everything.js"; using stack = new ResourceStack(); »stack.enterContext(suppress(Error)); JSON.parse("a");`,

    `import { Stack, tolerant, work } from "./fixtures/library.js"; using stack = new Stack(); »stack.enterContext(tolerant()); work();`,
    `import { Stack, ignoring, work } from "./fixtures/library.js"; using stack = new Stack(); »stack.enterContext(ignoring(Error)); work();`,
  ],
  correct: [
    `export const quiet = suppress("ENOENT", "ERR_X", "ABORT_ERR", "PARSE_ERROR", "P2025", "23505", "NoSuchKey");`,
    `export const quiet = suppress("ThrottlingException", "NotFound", "auth/internalError", "serverError", "Errored");`,
    `export const quiet = suppress(TypeError, (error) => error.name === "TimeoutError");`,
    `export const quiet = (code = "TimeoutError") => suppress(code);`,
    `export const quiet = suppress("QuotaError"); throw Object.assign(new Error(), { code: "QuotaError" });`,
    `export class QuotaError extends Error { code = "QuotaError"; } export const quiet = suppress("QuotaError");`,
    `export class Base extends Error { constructor() { super(); this.code = new.target.name; } } export const quiet = suppress("QuotaError");`,
    `export const isOver = (error) => error?.code === "QuotaError", quiet = suppress("QuotaError");`,
    `import AWS from "aws-sdk"; import { suppress } from "resource-stack"; export const quiet = suppress("ValidationError");`,
    `import { suppress } from "another"; suppress("TimeoutError");`,
    `ResourceStack.run((stack) => { stack.enterContext(suppress(Error)); work(); });`,
    `using stack = new ResourceStack(); stack.enterContext(suppress("ENOENT")); stack.defer(work); work();`,
    `using stack = new ResourceStack(); withContext(stack, () => { stack.enterContext(suppress(Error)); work(); });`,
    `using stack = new ResourceStack(); withContext(suppress(Error), work);`,
    `function f() { using stack = new ResourceStack(); stack.enterContext(suppress(Error)); work(); return stack.popAll(); }`,
    `await using stack = new AsyncResourceStack(); await stack.enterContext(suppress(Error)); stack.spawn(save); stack.complete();`,
  ],
});
