import { checkRule } from "./harness.js";

checkRule("no-unwaited-cleanup", {
  mistakes: [
    `using stack = new ResourceStack(); stack.defer(»async () => { await save(); });`,
    `ResourceStack.run((stack) => { stack.adopt("a", »(path) => rm(path)); });`,
    `await runMain(async (app) => { app.defer(() => rm("a")); if (!ok) »process.exit(2); });`,
    `using stack = new ResourceStack(); stack.use(tempDir()); »process.exit(work());`,
  ],
  typedMistakes: [
    `using stack = new ResourceStack(); stack.defer(»save);`,
    `await runMain(async (app) => { app.use(closing(pool, "end")); if (!ok) »process.exit(2); });`,
  ],
  doubts: [
    `export async function f(stack: AsyncResourceStack) { »stack.close(); work(); }`,
    `export async function f(stack: AsyncResourceStack) { »stack.enterContext(open("a")); await save(); }`,
    `export async function f(stack: AsyncResourceStack) { »withAsyncContext(atomicFile("a"), (file) => file.write("a")); }`,
    `export async function f(stack: AsyncResourceStack) { »AsyncResourceStack.run(() => save()); }`,
    `await AsyncResourceStack.run(async (stack) => { const directory = stack.use(tempDir()); »items.forEach(async (item) => { await save(directory.path, item); }); });`,
  ],
  correct: [
    `await runMain(async (app) => { app.use(closing(new Conn())); if (!ok) process.exit(2); });`,
    `export async function f(stack: AsyncResourceStack) { void stack.close(); }`,
    `export async function f(stack: ResourceStack) { stack.close(); }`,
    `export function f(stack: AsyncResourceStack) { process.once("a", () => { stack.close(); }); }`,
    `export async function f() { using directory = tempDir(); items.forEach(async (item) => { await save(directory.path, item); }); await save(); }`,
    `export async function f() { using directory = tempDir(); keep(directory.path); items.forEach(async (item) => { await save(item); }); }`,
    `using stack = new ResourceStack(); stack.defer(() => void save().catch(keep));`,
    `await runMain(async (app) => { app.use(tempDir()); if (!ok) process.exit(2); });`,
    `await runMain(async (app) => { if (!ok) process.exit(2); app.defer(() => save()); });`,
    `await runMain(async (app) => { app.defer(() => save()); await app.close(); process.exit(2); });`,
    `using stack = new ResourceStack(); closeOnExit(stack); stack.use(tempDir()); await save(); process.exit(0);`,
    `await runMain(async (app) => { app.defer(() => work()); await app.runEach(items, (item) => save(item)); process.exit(2); });`,
    `await runMain(async (app) => { app.defer(async () => {}); await save(app); process.exit(2); });`,
  ],
});
