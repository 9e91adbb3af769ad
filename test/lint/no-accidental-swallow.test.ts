import { checkRule } from "./harness.js";

const pushing = (exit) => `const set = new Set(); ResourceStack.run((stack) => { stack.push(${exit}); });`;

checkRule("no-accidental-swallow", {
  mistakes: [
    pushing(`() => »set.delete(1)`),
    pushing(`function () { work(); return »set.delete(1); }`),
    pushing(`(outcome) => »process.stdout.emit("end", outcome)`),
    pushing(`() => »ok && set.delete(1)`),
    pushing(`() => »delete process.env.A`),
    pushing(`() => (»db.closed = true)`),
    pushing(`{ exit: () => »set.delete(1) }`),
    `class Member { #all = new Map(); enter() {} exit() { return »this.#all.delete(1); } }`,
    `export const printing = { enter() {}, exit: () => »process.stdout.write("") };`,
    `const list = »ResourceStack.run((stack) => { stack.enterContext(suppress("ENOENT")); return [work()]; }); keep(list.length);`,
  ],
  typedMistakes: [
    `function f(stack: AsyncResourceStack, ids: Set<number>) { const forget = async () => »ids.delete(1); stack.push(forget); }`,
    `export function read(): number[] { return »ResourceStack.run((stack) => { stack.enterContext(suppress("ENOENT")); return [work()]; }); }`,
  ],
  doubts: [pushing(`() => »db.flush()`), pushing(`»db.flush`)],
  correct: [
    pushing(`() => { set.delete(1); }`),
    pushing(`() => void set.delete(1)`),
    pushing(`() => true`),
    pushing(`(outcome) => outcome.status === "failure" && set.has(outcome.error)`),
    pushing(`(outcome) => { if (outcome.status === "failure") return db.flush(); }`),
    pushing(`(): boolean => db.flush()`),
    pushing(`() => work()`),
    `const set = new Set(); using stack = new ResourceStack(); stack.defer(() => set.delete(1)); stack.callback(() => set.delete(1));`,
    `const set = new Set(), stack = []; stack.push(() => set.delete(1)); keep({ exit: () => set.delete(1) });`,
    `function f(stack: AsyncResourceStack, api) { stack.push(() => api.delete("/a")); }`,
    `keep(ResourceStack.run((stack) => { stack.enterContext(suppress("ENOENT")); return [work()]; }) ?? []);`,
    `const list = ResourceStack.run((stack) => { stack.enterContext(suppress("ENOENT")); return [work()]; }); if (list) keep(list.length);`,
    `keep(AsyncResourceStack.run(async (stack) => { await stack.enterContext(suppress("ENOENT")); return save(); }).then(keep));`,
    `await runMain(async (app) => { keep((await app.runEach(items, async (_, stack) => { await stack.enterContext(suppress("ENOENT")); return save(); })).length); });`,
  ],
  suggestions: [
    [pushing(`() => set.delete(1)`), pushing(`() => void set.delete(1)`)],
    [pushing(`() => ok && set.delete(1)`)],
    [pushing(`() => db.flush()`)],
    [pushing(`(outcome) => set.delete(outcome.error)`)],
    [
      `declare function unlock(): Promise<boolean>; export const f = (stack: AsyncResourceStack) => stack.push(() => unlock());`,
    ],
  ],
});
