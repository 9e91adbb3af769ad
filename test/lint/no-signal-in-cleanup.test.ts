import { checkRule } from "./harness.js";

const block = (body) => `await runMain((app) => app.run(async (stack) => { ${body} }));`;

checkRule("no-signal-in-cleanup", {
  mistakes: [
    block(`stack.defer(() => fetch("/", { signal: »stack.signal }));`),
    block(`const { signal } = stack; stack.onSuccess(() => fetch("/", { »signal }));`),
    block(`const stop = stack.signal; stack.adopt(1, (id) => save(id, AbortSignal.any([»stop])));`),
    block(`stack.callback(save, "a", { signal: »stack.signal });`),
    block(`stack.push(() => { if (!»stack.signal.aborted) work(); });`),
    block(`function undo() { »stack.signal.throwIfAborted(); } stack.onFailure(undo); stack.defer(undo);`),
    block(
      `await stack.enterContext(asyncTransaction({ begin: () => save(stack.signal), commit: () => save(»stack.signal), rollback() {} }));`,
    ),
    block(`stack.use({ async [Symbol.asyncDispose]() { await save(»stack.signal); } });`),
    block(
      `await stack.enterContext({ enter: () => save(stack.signal), async exit() { await save(»stack.signal); } });`,
    ),
    `class A { #all = new AsyncResourceStack(); start() { this.#all.defer(() => save(»this.#all.signal)); } stop() { return this.#all.close(); } }`,
    block(`const options = { signal: stack.signal }; stack.defer(() => fetch("/", »options));`),
  ],
  correct: [
    block(`stack.adopt(await save(stack.signal), () => fetch("/", { signal: AbortSignal.timeout(5) }));`),
    block(`stack.defer(() => save(app.signal));`),
    block(
      `stack.defer(() => { keep(stack.signal.reason); console.log(stack.signal.aborted, stack.signal); });`,
    ),
    block(`stack.defer(() => stack.signal.removeEventListener("abort", work));`),
    block(`stack.defer(() => AsyncResourceStack.run((stack) => save(stack.signal), { timeout: 5 }));`),
    block(`stack.spawn(() => save(stack.signal));`),
  ],
});
