import { checkRule } from "./harness.js";

checkRule("no-concurrent-change", {
  mistakes: [
    `await runMain(async (app) => { await app.runEach(items, async (path, stack) => { stack.use(»chdir(path)); await save(); }, { concurrency: 4 }); });`,
    `await Promise.all(items.map(async (STAGE) => { using _ = »env({ STAGE }); await save(); }));`,
    `export const connected = asyncContextManager(async function* (storage) { »storage.enterWith(await save()); yield; });`,
  ],
  typedMistakes: [
    `keep((req, res: ServerResponse) => AsyncResourceStack.run(async (stack) => { stack.use(»redirectStdout(res)); await save(); }));`,
  ],
  correct: [
    `await runMain(async (app) => { await app.runEach(items, async (path, stack) => { stack.use(chdir(path)); await save(); }, { concurrency: 1 }); });`,
    `await runMain(async (app) => { await app.runEach(items, async (path) => { await save(); using _ = chdir(path); work(); }); });`,
    `for (const path of items) { using _ = chdir(path); await save(); }`,
    `export const named = contextManager(function* (storage) { storage.enterWith("a"); yield; });`,
    `await Promise.all(items.map(async (path) => { { using _ = chdir(path); work(); } await save(); }));`,
    `await Promise.all(items.map(async (path) => { withContext(chdir(path), work); await save(); }));`,
    `await items.reduce(async (last, path) => { await last; using _ = chdir(path); await save(); }, Promise.resolve());`,
  ],
});
