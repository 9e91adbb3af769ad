// A commander CLI whose subcommands run inside a connection that the parent command opens.
import { PGlite } from "@electric-sql/pglite";
import { Command } from "commander";
import { AsyncResourceStack, closing } from "resource-stack";

function main(args: string[]): Promise<void> {
  // A postAction hook is skipped when the action throws. The stack is not.
  return AsyncResourceStack.run(async (stack) => {
    let db: PGlite;
    const program = new Command().option("--db <directory>", "where the data lives", "memory://");
    program.hook("preAction", async () => {
      stack.defer(() => console.log(`closed: ${db.closed}`));
      db = await stack.enterContext(closing(new PGlite(program.opts<{ db: string }>().db)));
    });
    program.command("query <sql>").action(async (sql: string) => console.log((await db.query(sql)).rows));
    await program.parseAsync(args, { from: "user" });
  });
}

await main(["query", "SELECT 1 AS one"]);
// => [ { one: 1 } ]
// => closed: true
await main(["query", "NONSENSE"]).catch((error) => console.log(error.message));
// => closed: true
// => syntax error at or near "NONSENSE"
