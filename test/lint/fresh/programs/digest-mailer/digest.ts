import { AsyncResourceStack } from "resource-stack";
import type { Mailer, Pool } from "../../shared/ports.js";
import { checkout } from "../../shared/sql.js";

export async function sendDigests(pool: Pool, mailer: Mailer): Promise<void> {
  await using phase = new AsyncResourceStack();
  const reader = await checkout(phase, pool);
  const readers = await reader.query<{ email: string }>("SELECT email FROM subscribers");
  await phase.close();

  for (const { email } of readers) await mailer.send(email, "This week's digest");

  const writer = await checkout(phase, pool);
  await writer.query("INSERT INTO digests (recipients) VALUES ($1)", [readers.length]);
}
