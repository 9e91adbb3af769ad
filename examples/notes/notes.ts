// What the two routes do, on any framework. Each is the body of a block.
import { errorsOf, type AsyncResourceStack } from "resource-stack";
import type { Log } from "../common/log.js";
import { openTenants } from "./tenants.js";

export type Params = { tenant: string; id: string };

export interface Notes {
  add(stack: AsyncResourceStack, params: Params, text: unknown): Promise<{ id: string }>;
  /** Lines of JSON, from one snapshot. */
  export(stack: AsyncResourceStack, tenant: string): AsyncGenerator<string>;
}

export async function openNotes(app: AsyncResourceStack, log: Log): Promise<Notes> {
  const begin = await openTenants(app, log);

  /** Called before `begin`, so that it hears how the commit went. */
  function logEnd(stack: AsyncResourceStack, event: string, details: object): void {
    stack.push(async (outcome) => {
      const errors = outcome.status === "failure" ? errorsOf(outcome.error).map(String) : undefined;
      await log(event, { ...details, errors });
    });
  }

  return {
    async add(stack, { tenant, id }, text) {
      logEnd(stack, "add", { tenant, id });
      const db = await begin(stack, tenant);
      await db.query("INSERT INTO notes VALUES ($1, $2)", [id, text]);
      return { id };
    },

    async *export(stack, tenant) {
      logEnd(stack, "export", { tenant });
      const db = await begin(stack, tenant);
      // The end of the transaction closes the cursor.
      await db.query("DECLARE export CURSOR FOR SELECT * FROM notes ORDER BY id");
      for (;;) {
        const { rows } = await db.query("FETCH 100 FROM export");
        if (rows.length === 0) return;
        yield rows.map((row) => `${JSON.stringify(row)}\n`).join("");
      }
    },
  };
}
