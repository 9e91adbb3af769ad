// Ten uses of `ExitStack` and `contextmanager` in well-known Python projects, each written as a newcomer would write
// that idea here. test/types/types.test.ts also compiles this file.
import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readFileSync,
  unlinkSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import {
  asyncContextManager,
  AsyncResourceStack,
  closing,
  contextDecorator,
  contextManager,
  nullContext,
  patch,
  ResourceStack,
  suppress,
  withAsyncContext,
  withContext,
  type AsyncContextManager,
  type ContextManager,
  type Outcome,
} from "resource-stack";
import { tempDir } from "resource-stack/node";
import { expect, test } from "vitest";

function fail(): never {
  throw new RangeError("failed");
}

test("pip: a command keeps a stack, on which its helpers enter contexts", () => {
  class Command {
    #stack = new ResourceStack();

    mainContext = contextManager(function* (this: Command): Generator<void, void, void> {
      using _ = this.#stack;
      yield;
    });

    enterContext<T>(provider: ContextManager<T>): T {
      return this.#stack.enterContext(provider);
    }
  }
  const buildDirectory = contextManager(function* () {
    using directory = tempDir();
    yield directory.path;
  });

  const command = new Command();
  const path = withContext(command.mainContext(), () => {
    const path = command.enterContext(buildDirectory());
    expect(existsSync(path)).toBe(true);
    return path;
  });
  expect(existsSync(path)).toBe(false);
});

test("pip: the log is indented inside a block, or a decorated method", () => {
  let depth = 0;
  const indented = contextManager(function* (by = 2): IterableIterator<void> {
    depth += by;
    try {
      yield;
    } finally {
      depth -= by;
    }
  });
  const install = contextDecorator(indented)(() => withContext(indented(4), () => depth));
  expect([install(), install(), depth]).toEqual([6, 6, 0]);
});

test("importlib.resources: data becomes a temporary file, which may be gone by the end", () => {
  using directory = tempDir();
  const asFile = contextManager(function* (data: string): Iterator<string> {
    const path = join(directory.path, "resource");
    try {
      writeFileSync(path, data);
      yield path;
    } finally {
      withContext(suppress("ENOENT"), () => unlinkSync(path));
    }
  });
  expect(withContext(asFile("text"), (path) => readFileSync(path, "utf8"))).toBe("text");
  withContext(asFile("text"), unlinkSync);
  expect(existsSync(withContext(asFile("text")))).toBe(false);
});

test("ElementTree: a writer closes the file only if it opened it", () => {
  const writer = contextManager(function* (target: string | number) {
    using stack = new ResourceStack();
    const fd = typeof target === "number" ? target : openSync(target, "w");
    if (fd !== target) stack.callback(closeSync, fd);
    yield (text: string) => writeSync(fd, text);
  });
  using directory = tempDir();
  const path = join(directory.path, "tree.xml");
  withContext(writer(path), (write) => write("<a>"));
  const fd = openSync(path, "a");
  withContext(writer(fd), (write) => write("</a>"));
  expect(fstatSync(fd).size).toBe(7);
  closeSync(fd);
});

test("unittest.mock: several patches apply together or not at all", () => {
  class Patches<T extends object> implements ContextManager<T> {
    #undo?: ResourceStack;
    constructor(
      readonly target: T,
      readonly values: Partial<T>,
    ) {}
    enter() {
      using stack = new ResourceStack();
      for (const key in this.values) stack.enterContext(patch(this.target, key, this.values[key]!));
      this.#undo = stack.popAll();
      return this.target;
    }
    exit(outcome: Outcome) {
      return this.#undo?.exit(outcome);
    }
  }
  const settings = Object.defineProperty({ a: 1, b: 1, fixed: 1 }, "fixed", {
    writable: false,
    configurable: false,
  });
  expect(withContext(new Patches(settings, { a: 2, b: 3 }), ({ a, b }) => a * b)).toBe(6);
  expect(() => withContext(new Patches(settings, { a: 2, fixed: 2 }))).toThrow(/cannot change/);
  expect(settings).toEqual({ a: 1, b: 1, fixed: 1 });
});

test("Django: atomic nests through savepoints, as a block and as a decorator", () => {
  const sql: string[] = [];
  let depth = 0;
  const atomic = {
    enter() {
      sql.push(depth++ ? "SAVEPOINT" : "BEGIN");
    },
    exit({ status }: Outcome) {
      if (--depth) sql.push(status === "success" ? "RELEASE" : "ROLLBACK TO");
      else sql.push(status === "success" ? "COMMIT" : "ROLLBACK");
    },
  };
  const view = contextDecorator(() => atomic)(() => {
    withContext(atomic, () => sql.push("INSERT"));
    withContext(suppress(RangeError), () => withContext(atomic, fail));
  });
  view();
  expect(sql).toEqual(["BEGIN", "SAVEPOINT", "INSERT", "RELEASE", "SAVEPOINT", "ROLLBACK TO", "COMMIT"]);
});

test("httpcore: errors of a lower layer become the library's own", async () => {
  class ReadError extends Error {}
  const mapErrors = contextManager(function* (map: Map<new () => Error, typeof ReadError>) {
    try {
      yield;
    } catch (error) {
      for (const [From, To] of map) if (error instanceof From) throw new To(error.message, { cause: error });
      throw error;
    }
  });
  const read = (from: new () => Error) =>
    withContext(mapErrors(new Map([[from, ReadError]])), async () => fail());
  await expect(read(RangeError)).rejects.toBeInstanceOf(ReadError);
  await expect(read(SyntaxError)).rejects.toBeInstanceOf(RangeError);
});

test("Flask: a test client keeps the contexts of its last request open", () => {
  const log: string[] = [];
  const request = (path: string) => closing({ path, close: () => log.push(`end ${path}`) });
  class Client {
    #contexts = new ResourceStack();
    get(path: string, preserve: boolean) {
      this.#contexts.close();
      return this.#contexts.enterIf(preserve, () => request(path))?.path;
    }
    [Symbol.dispose]() {
      this.#contexts.close();
    }
  }
  withContext(new Client(), (client) => {
    for (const path of ["/a", "/b"]) log.push(`got ${client.get(path, true)}`);
  });
  expect(log).toEqual(["got /a", "end /a", "got /b", "end /b"]);
});

test("FastAPI: two lifespans merge into one, which tells both how the application ended", async () => {
  type Lifespan<State> = (log: string[]) => AsyncContextManager<State>;
  function merge<A extends object, B extends object>(outer: Lifespan<A>, inner?: Lifespan<B>) {
    return asyncContextManager(async function* (
      log: string[],
    ): AsyncGenerator<A & Partial<B>, void, undefined> {
      await using stack = new AsyncResourceStack();
      const first = await stack.enterContext(outer(log));
      const second = await stack.enterContext(inner ? inner(log) : nullContext({}));
      yield { ...first, ...second };
      stack.complete();
    });
  }
  const lifespan =
    <State>(state: State): Lifespan<State> =>
    (log) => ({ enter: async () => state, exit: ({ status }) => void log.push(status) });

  const log: string[] = [];
  const app = merge(lifespan({ db: 1 }), lifespan({ cache: 2 }));
  expect(await withAsyncContext(app(log), ({ db, cache }) => [db, cache])).toEqual([1, 2]);
  await expect(withAsyncContext(app(log), fail)).rejects.toThrow("failed");
  expect(log).toEqual(["success", "success", "unknown", "unknown"]);
});

test("trio: of several attempts, all but the winner are closed, and so is the generator of candidates", async () => {
  using directory = tempDir();
  const log: string[] = [];
  async function* candidates(): AsyncGenerator<string> {
    try {
      yield* ["a", "b", "c"];
    } finally {
      log.push("no more candidates");
    }
  }
  const attempts = [];
  let winner;
  {
    await using stack = new AsyncResourceStack();
    const names = await stack.enterContext(closing(candidates(), "return"));
    while (!winner) {
      const { value: name } = await names.next();
      const attempt = stack.child();
      attempts.push(await attempt.enterContext(open(join(directory.path, name), "w")));
      if (name === "b") winner = attempt.popAll();
    }
  }
  expect([attempts.map(({ fd }) => fd >= 0), log]).toEqual([[false, true], ["no more candidates"]]);
  await winner.close();
  expect(attempts[1].fd).toBe(-1);
});
