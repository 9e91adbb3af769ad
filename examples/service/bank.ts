// What the service does. Nothing here opens or closes anything.
import type { Db } from "../postgres/pool.js";

export type Reply = [status: number, body: unknown];

export const SCHEMA: string = `
  CREATE TABLE IF NOT EXISTS accounts (id int PRIMARY KEY, balance int NOT NULL CHECK (balance >= 0));
  CREATE TABLE IF NOT EXISTS transfers (
    id text NOT NULL CHECK (id <> '') UNIQUE DEFERRABLE INITIALLY DEFERRED,
    payer int NOT NULL REFERENCES accounts,
    payee int NOT NULL REFERENCES accounts,
    amount int NOT NULL CHECK (amount > 0)
  );
  INSERT INTO accounts SELECT generate_series(1, 10), 1000 ON CONFLICT DO NOTHING`;

export async function balances(db: Db): Promise<Record<number, number>> {
  return (await db.query("SELECT json_object_agg(id, balance ORDER BY id) AS all FROM accounts")).rows[0].all;
}

async function transfer(db: Db, query: URLSearchParams): Promise<Reply> {
  const [id, from, to, amount] = ["id", "from", "to", "amount"].map((name) => query.get(name));
  const changes = [
    { account: from, sql: "UPDATE accounts SET balance = balance - $2 WHERE id = $1" },
    { account: to, sql: "UPDATE accounts SET balance = balance + $2 WHERE id = $1" },
  ];
  // The lower account first, so that two transfers never deadlock.
  if (Number(from) > Number(to)) changes.reverse();
  for (const { account, sql } of changes) await db.query(sql, [account, amount]);
  await db.query("INSERT INTO transfers VALUES ($1, $2, $3, $4)", [id, from, to, amount]);
  return [200, { id }];
}

/** Answers a request. `begin` gives its transaction. */
export async function route(
  { method, url }: { method?: string; url?: string },
  begin: () => Promise<Db>,
): Promise<Reply> {
  const { pathname, searchParams } = new URL(`http://localhost${url}`);
  if (method === "GET" && pathname === "/balances") return [200, await balances(await begin())];
  if (method === "POST" && pathname === "/transfers") return transfer(await begin(), searchParams);
  return [404, { error: "use GET /balances, or POST /transfers?id=&from=&to=&amount=" }];
}
