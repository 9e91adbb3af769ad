import { checkRule } from "./harness.js";

const block = (body, options = "{ timeout: 5 }") =>
  `export const f = (signal) => AsyncResourceStack.run(async (stack) => { ${body} }, ${options});`;
const node = (imports, body) =>
  `import { AsyncResourceStack } from "resource-stack"; import ${imports}; ${block(body)}`;

checkRule("require-signal", {
  mistakes: [
    block(`await »fetch("/a"); await fetch("/b");`),
    block(`stack.defer(work); return »fetch("/timeout", { method: "POST" });`, "{ signal }"),
    block(`await »fetch("/", { signal });`, "{ signal, timeout: 5 }"),
    block(`await Promise.all(items.map((item) => »fetch(item)));`),
    block(`stack.spawn(() => »fetch("/"));`),
    `const load = (url) => fetch(url); const limits = { timeout: 5 }; ${block(`await »load("/");`, "limits")}`,
    `await runMain((app) => app.spawn(() => »fetch("/", { signal: app.signal }), { timeout: 5 }));`,
    `await runMain((app) => app.runEach(items, (item) => »fetch(item), { timeout: 5 }));`,
    `await runMain((app) => keep(app.iterate(async function* () { yield »fetch("/"); }, { timeout: 5 })));`,
    node(`{ setTimeout as sleep } from "node:timers/promises"`, `await »sleep(5000);`),
    node(`{ once } from "node:events"`, `await »once(process, "message");`),
    node(`stream from "node:stream/promises"`, `await »stream.pipeline(process.stdin, process.stdout);`),
    `AsyncResourceStack.run(({ signal }) => »fetch("/"), { timeout: 5 });`,
    `import { AsyncResourceStack } from "resource-stack"; import { disconnectSignal } from "resource-stack/node"; export const f = (response) => AsyncResourceStack.run(() => »fetch("/"), { signal: disconnectSignal(response), name: "a" });`,
    `await runMain(async (app) => { app.spawn(async () => { for (;;) await »fetch("a"); }, { background: true }); });`,
  ],
  typedMistakes: [
    `import axios from "axios"; import { AsyncResourceStack } from "resource-stack"; await AsyncResourceStack.run(() => »axios.get("a"), { timeout: 5 });`,
    `declare function load(options?: { signal?: AbortSignal }): Promise<void>; ${block(`await »load();`)}`,
    `declare const api: { get(signal?: AbortSignal): Promise<void> }; ${block(`await »api.get();`)}`,
  ],
  correct: [
    block(`await fetch("/", { signal: stack.signal });`),
    block(`await fetch("/");`, "{}"),
    block(`await fetch("/");`, "{ timeout: undefined }"),
    block(`keep(stack); await fetch("/");`),
    block(`await fetch("/", { signal });`, "{ signal }"),
    block(`await fetch("/", { signal: AbortSignal.timeout(5) });`),
    block(`stack.defer(() => fetch("/")); void fetch("/"); await readFile("a"); await save();`),
    block(`await stack.run(({ signal }) => fetch("/", { signal }));`),
    `AsyncResourceStack.run(({ signal }) => fetch("/", { signal }), { timeout: 5 });`,
    `const load = () => fetch("/", { signal: AbortSignal.timeout(5) }); ${block(`await load();`)}`,
    `const fetch = () => {}; ${block(`await fetch();`)}`,
    `await runMain(() => fetch("/"), { timeout: 5 });`,
    block(`await stack.runEach(items, (item) => fetch(item, { signal: stack.signal }));`),
    block(`await stack.runEach(items, save, { concurrency: 2 });`),
    `await runMain(async (app) => { app.spawn(async () => { while (!app.signal.aborted) await fetch("a"); }, { background: true }); });`,
  ],
});
