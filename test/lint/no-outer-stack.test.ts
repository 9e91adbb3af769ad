import { checkRule } from "./harness.js";

const inApp = (rest) => `await runMain(async (app) => { ${rest} });`;

checkRule("no-outer-stack", {
  mistakes: [
    inApp(`await app.run((stack) => »app.enterContext(asyncTransaction(steps)));`),
    inApp(
      `await app.run(async () => { const file = await »app.enterContext(open("a")); return file.readFile(); });`,
    ),
    inApp(
      `const requests = app.child(); keep(() => requests.run(async (stack) => { keep(stack.signal, »app.use(tempDir()).path); }));`,
    ),
    inApp(`app.spawn(async ({ signal }) => { await save(signal, await »app.enterAll([open("a")])); });`),
    inApp(
      `await app.run(async (stack) => { const file = await open("a"); »app.defer(() => file.close()); });`,
    ),
    inApp(
      `await app.run(async (stack) => { await Promise.all(items.map((item) => »app.enterContext(open(item)))); });`,
    ),
    inApp(
      `async function job(stack: AsyncResourceStack) { »app.use(tempDir()); } await app.run(job); await app.run(job);`,
    ),
    inApp(`keep(() => AsyncResourceStack.run(async (stack) => { »app.use(tempDir()); }));`),
    inApp(
      `const sizes = []; await app.run(async (stack) => { const file = await »app.enterContext(open("a")); sizes.push(await file.stat()); });`,
    ),
    inApp(`await app.runEach(items, async (item, stack) => { await »app.enterContext(open(item)); });`),
    inApp(`keep(app.iterate(async function* (stack) { yield »app.use(tempDir()).path; }));`),
    inApp(`await app.run(async (stack) => { »app.onSuccess(work); await save(); });`),
    inApp(`await app.run(() => »app.enterContext(asyncTransaction(steps)));`),
  ],
  typedMistakes: [
    `await runMain(async (app) => { await app.run(() => »begin(app, pool)); });`,
    `import { app, tenants } from "./fixtures/library.js"; await app.runEach(["a"], async (key) => { await »app.enterContext(tenants.get(key)); });`,
  ],
  correct: [
    inApp(
      `await app.run(async (stack) => { await stack.enterContext(open("a")); stack.child().use(tempDir()); });`,
    ),
    inApp(`let file; keep(() => app.run(async () => { file ??= await app.enterContext(open("a")); }));`),
    inApp(
      `const files = new Map(); await app.run(async (stack) => { const file = await app.enterContext(open("a")); files.set("a", { file }); });`,
    ),
    inApp(
      `keep(await app.run((stack) => app.enterContext(open(String(stack.signal.aborted))), { timeout: 5 }));`,
    ),
    inApp(`await app.run(async (stack) => { stack.use(tempDir()); app.use(stack.move()); });`),
    inApp(`app.spawn(async () => { await app.enterContext(open("a")); });`),
    inApp(
      `await app.run(async () => { await save(); app.onFailure(() => rm("a")); app.defer(() => db.flush()); app.spawn(save); });`,
    ),
    inApp(
      `await AsyncResourceStack.run(async (setup) => { keep(setup.use(tempDir()), app.use(tempDir())); });`,
    ),
    inApp(`await app.run(async () => { keep(() => app.use(tempDir())); });`),
    inApp(
      `let file; await app.run(async (stack) => { file = await open("a"); app.use(file); }); keep(file);`,
    ),
    `export const load = (app: AsyncResourceStack, registry) => app.run(async () => { const file = app.use(await open("a")); registry.register(file); });`,
    `await runMain(async (app) => { await app.run((stack) => begin(stack, pool)); });`,
  ],
});
