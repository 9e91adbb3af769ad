import { checkRule } from "./harness.js";

const saving = (rest) =>
  `async function f() { using stack = new ResourceStack(); stack.onSuccess(work); ${rest} }`;

checkRule("no-throw-after-complete", {
  mistakes: [
    saving(`stack.complete(); return await »save();`),
    saving(`stack.complete(); if (ok) »throw new Error();`),
    saving(`const result = stack.complete(work()); return »JSON.parse(result);`),
    saving(`const later = save(); stack.complete(); »await later;`),
    saving(`try { work(); } finally { »stack.complete(); }`),
    `using stack = new ResourceStack(); stack.complete(); stack.enterContext(»transaction(steps));`,
    `function* f() { using stack = new ResourceStack(); stack.onSuccess(work); stack.complete(); »yield 1; }`,
  ],
  doubts: [
    saving(`do { »work(); stack.complete(); } while (ok);`),
    saving(`stack.complete(); try { »work(); } catch (error) { throw error; }`),
  ],
  correct: [
    saving(`stack.complete(); return errorsOf(kind);`),
    saving(`return stack.complete(await save());`),
    saving(
      `const id = await save(); stack.complete(); console.log(String(id)); items.push(id); return { id, at: new Date() };`,
    ),
    saving(`stack.complete(); return () => work();`),
    saving(`stack.complete(); stack.close(); work();`),
    saving(`stack.complete(); try { await save(); } catch {}`),
    saving(`try { work(); stack.complete(); } finally { work(); }`),
    saving(`if (ok) { stack.complete(); return; } work(); stack.complete();`),
    `for (const item of items) { using stack = new ResourceStack(); stack.onSuccess(work); work(); stack.complete(); } work();`,
    `ResourceStack.run((stack) => { stack.onSuccess(work); stack.complete(); work(); });`,
    `using stack = new ResourceStack(); stack.defer(work); stack.complete(); work();`,
  ],
  suggestions: [[saving(`stack.complete(); return await save();`)]],
});
