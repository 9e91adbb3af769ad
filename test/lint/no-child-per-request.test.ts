import { checkRule } from "./harness.js";

const inApp = (rest) => `await runMain(async (app) => { const requests = app.child(); ${rest} });`;

checkRule("no-child-per-request", {
  mistakes: [
    inApp(`keep(async () => { await using stack = »requests.child(); await save(stack); });`),
    inApp(
      `async function handle() { await using stack = »requests.child(); await save(); } keep(() => handle());`,
    ),
    inApp(`async function handle() { await using stack = »requests.child(); await save(); } void handle();`),
    inApp(`items.forEach(async () => { await using stack = »app.child(); await save(); });`),
    inApp(
      `void (async () => { await using stack = »app.child(); for await (const item of items) keep(item); })();`,
    ),
    inApp(`keep(() => withAsyncContext(»requests.child(), save));`),
    inApp(
      `keep(async () => { const stack = »requests.child(); try { await save(); } finally { await stack.disposeAsync(); } });`,
    ),
    `async function handle(parent: AsyncResourceStack) { await using stack = »parent.child(); await save(); } ${inApp(`keep(() => handle(requests));`)}`,
    `export const app = new AsyncResourceStack(); export async function handle() { await using stack = »app.child(); return await save(); }`,
    `class A { #all = new AsyncResourceStack(); async handle() { await using stack = »this.#all.child(); await save(); } close() { return this.#all.close(); } }`,
    inApp(`keep(async () => { await using stack = »app.child({ grace: 5 }); await save(); });`),
    `await runMain(async (app) => { »app.spawn(() => save()).catch(keep); });`,
    `const stack = new AsyncResourceStack(); closeOnExit(stack); await Promise.all(items.map((path) => »withAsyncContext(stack, () => save(path))));`,
  ],
  typedMistakes: [
    `await runMain(async (app) => { keep((req, res: ServerResponse) => »app.spawn(() => save(res))); });`,
    `import { app, save } from "./fixtures/library.js"; export async function handle() { await using stack = »app.child(); await save(); }`,
    `export const route = (context: { app: AsyncResourceStack }) => async () => { await using stack = »context.app.child(); await save(); };`,
  ],
  correct: [
    inApp(`await save(async () => { await using stack = app.child(); await save(); });`),
    inApp(`keep(() => requests.run(async (stack) => { await using part = stack.child(); await save(); }));`),
    inApp(`for (const item of items) { await using stack = app.child(); await save(item); }`),
    inApp(`async function step() { await using stack = app.child(); await save(); } await step();`),
    inApp(`await Promise.all(items.map(async () => { await using stack = app.child(); await save(); }));`),
    inApp(`app.spawn(async () => { await using stack = app.child(); await save(); });`),
    inApp(`async function job() { await using stack = app.child(); await save(); } app.spawn(job);`),
    inApp(`keep(async () => { const plugin = app.child(); await plugin.enterContext(open("a")); });`),
    inApp(`keep(async () => { await save(); await using stack = app.child(); stack.defer(work); });`),
    `export async function step(parent: AsyncResourceStack) { await using stack = parent.child(); await save(); }`,
    `export async function step({ parent }: { parent: AsyncResourceStack }) { await using stack = parent.child(); await save(); }`,
    `export async function step(it: { parent: AsyncResourceStack }) { await using stack = it.parent.child(); await save(); }`,
    `export const app = new ResourceStack(); export async function handle() { using stack = app.child(); await save(); }`,
    `await runMain(async (app) => { keep((req, res: ServerResponse) => app.run((stack) => stack.spawn(() => save(res)))); });`,
    `await runMain(async (app) => { await app.spawn(() => save()).then(keep); });`,
    `const stack = new AsyncResourceStack(); export const main = () => withAsyncContext(stack, () => save());`,
    `await runMain(async (app) => { keep((req, res: ServerResponse) => void app.spawn(async () => { try { await save(res); } catch (error) { keep(error); } })); });`,
  ],
});
