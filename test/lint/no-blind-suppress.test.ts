import { checkRule } from "./harness.js";

checkRule("no-blind-suppress", {
  mistakes: [
    `using stack = new ResourceStack(); »stack.enterContext(suppress(Error)); work();`,
    `const quiet = suppress(Error); await using stack = new AsyncResourceStack(); await »stack.enterContext(quiet); await save();`,
    `using stack = new ResourceStack(); »stack.enterIf(ok, () => suppress(Error)); stack.defer(work); throw new Error();`,
    `const stack = new ResourceStack(); try { »stack.enterContext(suppress(Error)); work(); } finally { stack.close(); }`,
    `function f(parent: ResourceStack) { using stack = parent.child(); »stack.push(suppress(Error)); work(); }`,
  ],
  typedMistakes: [
    `import { ResourceStack, suppress } from "./fixtures/everything.js"; using stack = new ResourceStack(); »stack.enterContext(suppress(Error)); JSON.parse("a");`,

    `import { Stack, tolerant, work } from "./fixtures/library.js"; using stack = new Stack(); »stack.enterContext(tolerant()); work();`,
    `import { Stack, ignoring, work } from "./fixtures/library.js"; using stack = new Stack(); »stack.enterContext(ignoring(Error)); work();`,
  ],
  correct: [
    `ResourceStack.run((stack) => { stack.enterContext(suppress(Error)); work(); });`,
    `using stack = new ResourceStack(); stack.enterContext(suppress("ENOENT")); stack.defer(work); work();`,
    `using stack = new ResourceStack(); withContext(stack, () => { stack.enterContext(suppress(Error)); work(); });`,
    `using stack = new ResourceStack(); withContext(suppress(Error), work);`,
    `function f() { using stack = new ResourceStack(); stack.enterContext(suppress(Error)); work(); return stack.popAll(); }`,
    `await using stack = new AsyncResourceStack(); await stack.enterContext(suppress(Error)); stack.spawn(save); stack.complete();`,
  ],
});
