// The tenants' data, and a client for the two routes.
import { request } from "node:http";
import { schemaOf, TENANTS } from "../../../examples/notes/tenants.js";
import { connect } from "../database.js";

export const FRAMEWORKS = ["fastify", "express", "hono"];
export const SMALL = ["acme", "globex"];
/** Its export, 8 MB, is more than the system's buffers hold, so a reader that stalls holds up the server. */
export const BIG = "initech";

export async function newTenants(stack) {
  const db = await connect(stack);
  const fill = (tenant, rows, bytes) => `
    INSERT INTO ${tenant}.notes SELECT '${tenant}-' || n, repeat('x', ${bytes}) FROM generate_series(1, ${rows}) n
    WHERE NOT EXISTS (SELECT FROM ${tenant}.notes)`;
  const small = SMALL.flatMap((tenant) => [`TRUNCATE ${tenant}.notes`, fill(tenant, 250, 10)]);
  await db.query([...TENANTS.map(schemaOf), ...small, fill(BIG, 1600, 5000)].join(";"));
  return db;
}

/** The ids that each tenant has. */
export async function storedNotes(db) {
  const stored = {};
  for (const tenant of TENANTS)
    stored[tenant] = (await db.query(`SELECT id FROM ${tenant}.notes`)).rows.map(({ id }) => id);
  return stored;
}

/**
 * Gives the `status`, if one came, the `body`, and whether HTTP's framing says that it `isComplete`.
 * The body is read only after `beforeReading(response)`.
 */
export function ask(url, { text, beforeReading, ...options } = {}) {
  const post = text && { method: "POST", headers: { "content-type": "text/plain" } };
  return new Promise((resolve) => {
    let hasAnswer = false;
    request(url, { agent: false, ...post, ...options }, async (response) => {
      hasAnswer = true;
      let body = "";
      const { statusCode: status, headers } = response;
      response.on("error", () => {});
      response.on("close", () => resolve({ status, headers, body, isComplete: response.complete }));
      await beforeReading?.(response);
      response.setEncoding("utf8").on("data", (chunk) => (body += chunk));
    })
      .on("error", () => hasAnswer || resolve({}))
      .end(text);
  });
}

/** Of the whole lines only. */
export const idsIn = (body = "") => Array.from(body.matchAll(/^\{"id":"(.*?)".*\}\n/gm), ([, id]) => id);
