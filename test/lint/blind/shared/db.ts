export type Row = Record<string, unknown>;

export class Connection {
  #released = false;
  async query(sql: string, params: unknown[] = []): Promise<Row[]> {
    await new Promise(setImmediate);
    if (this.#released) throw new Error("connection was released");
    return sql.startsWith("SELECT") ? [{ id: 1, params }] : [];
  }
  release(): void {
    this.#released = true;
  }
  [Symbol.dispose](): void {
    this.release();
  }
}

export class Pool {
  #ended = false;
  constructor(readonly name: string) {}
  async connect(): Promise<Connection> {
    if (this.#ended) throw new Error("pool has ended");
    return new Connection();
  }
  async query(sql: string, params: unknown[] = []): Promise<Row[]> {
    using connection = await this.connect();
    return await connection.query(sql, params);
  }
  async transaction<T>(work: (tx: Connection) => Promise<T>): Promise<T> {
    using connection = await this.connect();
    await connection.query("BEGIN");
    try {
      const result = await work(connection);
      await connection.query("COMMIT");
      return result;
    } catch (error) {
      await connection.query("ROLLBACK");
      throw error;
    }
  }
  async end(): Promise<void> {
    await new Promise(setImmediate);
    this.#ended = true;
  }
}
