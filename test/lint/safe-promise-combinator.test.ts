import { checkRule } from "./harness.js";

checkRule("safe-promise-combinator", {
  mistakes: [
    `await AsyncResourceStack.run(async (stack) => { const book = () => (block) => block.enterContext(transaction(steps)); await »Promise.race([stack.run(book()), stack.run(book())]); });`,
    `await AsyncResourceStack.run(async (stack) => { await »Promise.race([stack.run((block) => block.enterContext(transaction(steps))), save()]); });`,
    `await AsyncResourceStack.run(async (stack) => { await »Promise.any(items.map(() => stack.run((block) => block.enterContext(transaction(steps))))); });`,
    `await runMain(async (app) => { while (ok) keep(await »Promise.race([save(), aborted(app.signal)])); });`,
    `await runMain(async (app) => { const stop = aborted(app.signal); for (const item of items) await »Promise.race([save(item), stop]); });`,
    `await AsyncResourceStack.run(async (stack) => { const files = await »Promise.all(items.map((path) => open(path))); for (const file of files) stack.use(file); });`,
    `await using stack = new AsyncResourceStack(); for (const file of await »Promise.all([...items.map((path) => open(path))])) stack.use(file);`,
  ],
  doubts: [
    `await AsyncResourceStack.run(async (stack) => { await »Promise.all(items.map((item) => stack.run(() => save(item)))); });`,
    `await AsyncResourceStack.run(async (stack) => { const one = () => stack.run(() => save()); const all = [one(), one()]; await »Promise.all(all); });`,
    `await »Promise.all([...items.map(() => AsyncResourceStack.run(() => save()))]);`,
  ],
  correct: [
    `await AsyncResourceStack.run(async (stack) => { await Promise.all(items.map((item) => stack.spawn(() => save(item)))); });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.all(items.map((item) => stack.run(() => save(item)).catch(keep))); });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.allSettled(items.map((item) => stack.run(() => save(item)))); });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.all([stack.run(() => save()), save()]); });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.race(items.map((item) => stack.run((block) => save(item, block.signal)))); });`,
    `await runMain(async (app) => { await Promise.race([app.run((block) => block.enterContext(transaction(steps))), aborted(app.signal)]); });`,
    `await runMain(async (app) => { while (ok) await app.run((turn) => Promise.race([save(), aborted(turn.signal)])); });`,
    `await runMain(async (app) => { while (ok) { await using turn = app.child(); await Promise.race([save(), aborted(turn.signal)]); } });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.all(items.map((path) => stack.enterContext(open(path)))); stack.defer(work); });`,
    `export function f(state) { let { tasks } = state; tasks = [...tasks, save()]; return Promise.all(tasks); }`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.all(items.map((item) => stack.run(async () => { try { await save(item); } catch (error) { keep(error); } }))); });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.all(items.map(async (path) => { const file = await open(path); stack.use(file); return file; })); stack.defer(work); });`,
    `await AsyncResourceStack.run(async (stack) => { await Promise.race(items.map((path) => stack.run(async (block) => save(await block.enterContext(open(path)))))); });`,
  ],
});
