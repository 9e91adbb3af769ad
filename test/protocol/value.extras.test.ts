import { hc } from "hono/client";
import { withAsyncContext, withContext } from "resource-stack";
import { expect, test } from "vitest";
import { loggedTransaction } from "../support.js";

test("a body that returns Hono's client commits", async () => {
  const log = [];
  withContext(loggedTransaction(log, "sync"), () => hc("http://127.0.0.1"));
  await withAsyncContext(loggedTransaction(log, "async"), async () => hc("http://127.0.0.1"));
  expect(log).toEqual(["commit sync", "commit async"]);
});
