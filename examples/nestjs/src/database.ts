import { Injectable, Logger, type OnApplicationShutdown } from "@nestjs/common";
import { Kysely, PostgresDialect, type Transaction } from "kysely";
import pg from "pg";
import { AsyncResourceStack, fromCallback } from "resource-stack";

export type Note = { id: string; text: string };
export type Db = Transaction<{ notes: Note }>;

/** Owns the pool, and the blocks that use it. */
@Injectable()
export class Database implements OnApplicationShutdown {
  readonly stack: AsyncResourceStack = new AsyncResourceStack();
  private readonly kysely: Kysely<{ notes: Note }>;

  constructor() {
    const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, statement_timeout: 20_000 });
    // Without both listeners a broken connection ends the process.
    pool.on("connect", (client) => client.on("error", (error) => Logger.error(error))).on("error", () => {});
    // Disposing of it ends the pool.
    this.kysely = this.stack.use(new Kysely({ dialect: new PostgresDialect({ pool }) }));
  }

  /** Gives a transaction, which commits if `block` ends in success. */
  begin(block: AsyncResourceStack): Promise<Db> {
    return block.enterContext(fromCallback<Db>((use) => this.kysely.transaction().execute(use)));
  }

  // Nest calls its other two hooks before the server has drained, while requests still need the pool.
  onApplicationShutdown(): Promise<void> {
    return this.stack.disposeAsync();
  }
}
