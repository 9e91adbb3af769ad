import { expect, test } from "vitest";
import { checkRule, linters, whole } from "./harness.js";

checkRule("no-blind-commit", {
  mistakes: [
    `export const saving = { enter() {}, async exit({ status }) { if (»status === "failure") await save("ROLLBACK"); else await save("COMMIT"); } };`,
    `await AsyncResourceStack.run(async (stack) => { await »withAsyncContext(atomicFile("a"), (file) => file.write("a")); }, { timeout: 5 });`,
    `await AsyncResourceStack.run(async (stack) => { await »AsyncResourceStack.run((inner) => inner.enterContext(transaction(steps))); }, { timeout: 5 });`,
    `import { Hono } from "hono"; import { AsyncResourceStack, transaction } from "resource-stack"; import { steps } from "./fixtures/library.js"; await using requests = new AsyncResourceStack(); new Hono().use((c, next) => requests.run(async (stack) => { await stack.enterContext(transaction(steps)); await »next(); }));`,
    `test.extend({ db: (_, provide) => AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); await »provide(db); }) });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); try { await save(); } »catch (error) { console.error(error); } });`,
  ],
  typedMistakes: [
    `await AsyncResourceStack.run(async (stack) => { await begin(stack); try { await save(); } »catch (error) { console.error(error); } });`,

    `export const handle = (out: ServerResponse) => AsyncResourceStack.run(async (stack) => { await begin(stack); await save(); »out.end("saved"); });`,
  ],
  doubts: [
    `export const saving = { enter() {}, exit: (outcome) => (»outcome.status === "failure" ? db.rollback() : db.commit()) };`,
    `export class Saving { enter() {} exit({ status }) { if (»status === "failure") return db.rollback(); db.commit(); } }`,
    `await AsyncResourceStack.run(async (stack) => { stack.push((outcome) => { if (»outcome.status !== "failure") keep("COMMIT"); }); });`,
    `export const handle = (req, res) => AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); »res.status(201).json(await save()); });`,
    `export const handle = (message) => AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); await save(); »message.ack(); });`,
    `await AsyncResourceStack.run(async (stack) => { stack.push((outcome) => { switch (outcome.status) { »case "failure": return db.rollback(); default: db.flush(); } }); });`,
  ],
  correct: [
    `export const saving = { enter() {}, exit: (outcome) => (outcome.status === "success" ? db.commit() : db.rollback()) };`,
    `await AsyncResourceStack.run(async (stack) => { stack.push((outcome) => { if (outcome.status === "failure") console.error(outcome.error); else console.log("saved"); }); });`,
    `await AsyncResourceStack.run(async (stack) => { await withAsyncContext(atomicFile("a"), (file) => file.write("a")); });`,
    `await AsyncResourceStack.run(async (stack) => { await AsyncResourceStack.run((inner) => inner.enterContext(transaction(steps)), { signal: stack.signal }); }, { timeout: 5 });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.run((inner) => inner.enterContext(transaction(steps))); }, { timeout: 5 });`,
    `await AsyncResourceStack.run(async (stack) => { await withAsyncContext(open("a"), (file) => file.write("a")); }, { timeout: 5 });`,
    `import { Hono } from "hono"; import { AsyncResourceStack, transaction } from "resource-stack"; import { steps } from "./fixtures/library.js"; await using requests = new AsyncResourceStack(); new Hono().use((c, next) => requests.run(async (stack) => { await stack.enterContext(transaction(steps)); await next(); if (c.error) throw c.error; }));`,
    `export const koa = (context, next) => AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); await next(); });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); await save(); try { await save("optional"); } catch (error) { console.error(error); } });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); try { await save(); } catch (error) { console.error(error); throw error; } });`,
    `export const handle = (req, res) => AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); if (!ok) return res.sendStatus(404); await save(); });`,
    `export const handle = async (req, res) => res.json(await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); return save(); }));`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); const response = await fetch("a"); await save(await response.json()); });`,
    `export const handle = (req, res) => AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); if (await save()) return; res.status(404).json({}); });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); try { await save(); } catch (error) { return Promise.reject(error); } });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(fromCallback((use) => keep("span", use))); try { await save(); } catch (error) { keep(error); } });`,
    `await AsyncResourceStack.run(async (stack) => { await stack.enterContext(transaction(steps)); await withAsyncContext(transaction(steps), () => save()); }, { timeout: 5 });`,
  ],
});

test("speaks of no commit to an exit that only logs", () => {
  const code = `export const logged = (log) => ({ enter() {}, exit({ status }) { if (status === "failure") log.error("failed"); else log.info("done"); } });`;
  const [{ message }] = linters([whole(code)])[0]("strict").untyped;
  expect(message).toMatch(/takes that for a success/);
  expect(message).not.toMatch(/commit|roll|transaction/i);
});
