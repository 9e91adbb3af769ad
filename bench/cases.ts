// Each case is source text, compiled by itself for each subject. So every call site is written out and has its own type
// feedback, as in a real program, and no shared helper adds its cost. The names in scope are those of `resources.ts`,
// the library's exports, the subject's `Stack` and `AsyncStack`, and what `setup` declares.

/** One job, as each kind of subject would do it. A subject with no way to do it is left out. */
export interface Case {
  /** For any TC39 stack, and for ResourceStack unless `ours` is given. */
  stack?: string;
  ours?: string;
  byHand?: string;
  /** With one declaration for each resource, and no stack. */
  declared?: string;
  /** What a block is compared with. */
  staticRun?: string;
  /** For the libraries that are no stacks, by their names in `subjects.ts`. */
  others?: Record<string, string>;
  setup?: string;
}

const four = (code: string): string => `${code};`.repeat(4);
const thousand = (code: string): string => `for (let i = 0; i < 1000; i++) ${code};`;
const sync = (body: string): string =>
  `const stack = new Stack(); try { ${body} } finally { stack.dispose(); }`;
const async = (body: string): string =>
  `const stack = new AsyncStack(); try { ${body} } finally { await stack.disposeAsync(); }`;
const using = (body: string): string => `using stack = new Stack(); ${body}`;
const awaitUsing = (body: string): string => `await using stack = new AsyncStack(); ${body}`;
const catching = (body: string): string => `try { ${body} } catch (error) { caught(error); }`;
const declared = (keyword: string, value: string): string =>
  [..."abcd"].map((name) => `${keyword} ${name} = ${value};`).join("");

function nested(depth: number, open: string, close: string, enter: string = ""): string {
  return depth === 0
    ? ""
    : `const it = ${open}; ${enter}; try { ${nested(depth - 1, open, close, enter)} } finally { ${close}; }`;
}

const listed = (open: string, close: string): string =>
  `const all = []; try { ${thousand(`all.push(${open})`)} } finally { for (let it; (it = all.pop()); ) ${close}; }`;

const CLOSE = "it[Symbol.dispose]()";
const CLOSE_ASYNC = "await it[Symbol.asyncDispose]()";
const EFFECT_RESOURCE =
  "Effect.acquireRelease(Effect.promise(promised), (it) => Effect.promise(() => it[Symbol.asyncDispose]()))";
const EFFECT_SIGNAL = "Effect.promise(async (signal) => heed(signal))";
const EFFECTION_RESOURCE = `effection.resource(function* (provide) {
  const it = yield* effection.until(promised());
  try { yield* provide(it); } finally { yield* effection.until(it[Symbol.asyncDispose]()); }
})`;
/** Not every subject has our stack. */
const APP = "typeof AsyncStack === 'function' && new AsyncStack()";
const BODY = "const body = (stack) => void stack.use(asyncResource()), parent = new AsyncStack();";

/** What a service does for each request, with a body that ends in `last`. */
function request(last: string): Case {
  const guarded = (code: string): string => (last ? catching(code) : code);
  return {
    setup: `const app = ${APP};`,
    ours: guarded(`await app.run(async (stack) => {
      await stack.enterContext(promised()); await stack.enterContext(promised()); heed(stack.signal); ${last}
    }, { timeout: 5000 })`),
    byHand: guarded(`const controller = new AbortController();
      const timer = setTimeout(() => controller.abort(new DOMException("late", "TimeoutError")), 5000);
      try {
        const a = await promised();
        try {
          const b = await promised();
          try { heed(controller.signal); ${last} } finally { await b[Symbol.asyncDispose](); }
        } finally { await a[Symbol.asyncDispose](); }
      } finally { clearTimeout(timer); }`),
    others: {
      Effect: guarded(`await Effect.runPromise(Effect.gen(function* () {
        yield* ${EFFECT_RESOURCE}; yield* ${EFFECT_RESOURCE}; yield* ${EFFECT_SIGNAL};
        ${last && "yield* Effect.try({ try: fail, catch: (error) => error })"}
      }).pipe(Effect.scoped, Effect.timeout(5000), Effect.exit)).then((exit) => {
        if (Exit.isFailure(exit)) throw Cause.squash(exit.cause);
      })`),
      Effection:
        guarded(`await effection.run(() => effection.race([effection.sleep(5000), effection.scoped(function* () {
        yield* ${EFFECTION_RESOURCE}; yield* ${EFFECTION_RESOURCE}; heed(yield* effection.useAbortSignal()); ${last}
      })]))`),
    },
  };
}

/** Reading a generator that holds a resource. */
function rows(count: number): Case {
  const yields = `for (let i = 0; i < ${count}; i++) yield i;`;
  return {
    setup: `const app = ${APP};
      async function* onStack(stack) { stack.use(asyncResource()); ${yields} }
      async function* plain() { const it = asyncResource(); try { ${yields} } finally { ${CLOSE_ASYNC}; } }`,
    ours: "for await (const _ of app.iterate(onStack));",
    byHand: "for await (const _ of plain());",
  };
}

/** 100 uses of ten keys, one after another. */
function keyed(idle: number): Case {
  return {
    ours: `await withAsyncContext(sharedByKey(promised, { idle: ${idle} }), async (pools) => {
      for (let i = 0; i < 100; i++) await withAsyncContext(pools.get(i % 10), () => {});
    })`,
    others: {
      Effect: `await Effect.runPromise(Effect.scoped(Effect.gen(function* () {
        const pools = yield* RcMap.make({ lookup: () => ${EFFECT_RESOURCE}, idleTimeToLive: ${idle} });
        for (let i = 0; i < 100; i++) yield* Effect.scoped(RcMap.get(pools, i % 10));
      })))`,
    },
  };
}

/** Each cleanup throws, and so does each exit. The native stack has no exits, and is given cleanups in their place. */
function failing(count: number): [string, Case][] {
  const each = (code: string): string => `for (let i = 0; i < ${count}; i++) ${code};`;
  const ignoring = (code: string): string => `try { ${code} } catch {}`;
  // Made once, as the error of `fail` is. They differ, since an exit that throws the error it was shown adds none.
  const setup = `const throwers = Array.from({ length: ${count} }, () => new Error("the cleanup failed"))
      .map((error) => () => { throw error; });
    const managers = throwers.map((exit) => ({ enter() {}, exit }));`;
  const deferred = each("stack.defer(throwers[i])");
  const name = (noun: string): string =>
    `${count.toLocaleString("en-US")} failing ${noun}${count > 1 ? "s" : ""}`;
  const stack = ignoring(sync(deferred));
  return [
    [name("cleanup"), { setup, stack }],
    [name("exit"), { setup, stack, ours: ignoring(sync(each("stack.enterContext(managers[i])"))) }],
    [name("async cleanup"), { setup, stack: ignoring(async(deferred)) }],
  ];
}

export const cases: Record<string, Case> = {
  request: request(""),
  "failing request": request("fail()"),
  "100 tasks": {
    setup: "const hundred = Array.from({ length: 100 });",
    ours: `await AsyncStack.run((stack) => {
      for (const _ of hundred) stack.spawn(async (task) => { await task.enterContext(promised()); heed(task.signal); });
    })`,
    byHand: `const errors = [];
      await Promise.all(hundred.map(async () => {
        const controller = new AbortController();
        try {
          const it = await promised();
          try { heed(controller.signal); } finally { ${CLOSE_ASYNC}; }
        } catch (error) { errors.push(error); }
      }));
      if (errors.length) throw new AggregateError(errors);`,
    others: {
      Effect: `await Effect.runPromise(Effect.forEach(hundred, () => Effect.scoped(Effect.gen(function* () {
        yield* ${EFFECT_RESOURCE}; yield* ${EFFECT_SIGNAL};
      })), { concurrency: "unbounded", discard: true }))`,
      Effection: `await effection.run(() => effection.all(hundred.map(() => effection.scoped(function* () {
        yield* ${EFFECTION_RESOURCE}; heed(yield* effection.useAbortSignal());
      }))))`,
    },
  },

  "runEach of 1,000": {
    setup: `const items = Array.from({ length: 1000 }, (_, i) => i), app = ${APP};`,
    ours: "await app.runEach(items, async (_, stack) => void stack.use(asyncResource()), { concurrency: 8 })",
    others: {
      "p-map": `await pMap(items, async () => { ${nested(1, "asyncResource()", CLOSE_ASYNC)} }, { concurrency: 8 })`,
      Effect: `await Effect.runPromise(Effect.forEach(items, () => Effect.scoped(Effect.acquireRelease(
        Effect.sync(asyncResource), (it) => Effect.promise(() => it[Symbol.asyncDispose]()))), { concurrency: 8 }))`,
    },
  },
  ...Object.fromEntries(
    [10, 1000].map((count) => [`iterate over ${count.toLocaleString("en-US")}`, rows(count)]),
  ),
  "100 uses of open keys": keyed(Infinity),
  "100 keys opened and closed": keyed(0),
  "4 promised resources": {
    ours: awaitUsing(four("await stack.enterContext(promised())")),
    stack: awaitUsing(four("stack.use(await promised())")),
    declared: declared("await using", "await promised()"),
    byHand: nested(4, "await promised()", CLOSE_ASYNC),
  },
  "1 resource": { stack: sync("stack.use(resource())"), byHand: nested(1, "resource()", CLOSE) },
  "4 resources": { stack: sync(four("stack.use(resource())")), byHand: nested(4, "resource()", CLOSE) },
  "1,000 resources": { stack: sync(thousand("stack.use(resource())")), byHand: listed("resource()", CLOSE) },
  "4 resources under using": {
    stack: using(four("stack.use(resource())")),
    declared: declared("using", "resource()"),
    byHand: nested(4, "resource()", CLOSE),
  },
  "4 async resources": {
    stack: async(four("stack.use(asyncResource())")),
    byHand: nested(4, "asyncResource()", CLOSE_ASYNC),
  },
  "4 async resources under await using": {
    stack: awaitUsing(four("stack.use(asyncResource())")),
    declared: declared("await using", "asyncResource()"),
    byHand: nested(4, "asyncResource()", CLOSE_ASYNC),
  },
  "4 class managers": {
    ours: sync(four("stack.enterContext(manager())")),
    byHand: nested(4, "manager()", "it.exit()", "it.enter()"),
  },
  "4 async managers": {
    ours: async(four("await stack.enterContext(asyncManager())")),
    byHand: nested(4, "asyncManager()", "await it.exit()", "await it.enter()"),
  },
  "empty async stack": { stack: async("") },
  "throwing body": { stack: catching(sync("stack.use(resource()); fail()")) },
  "throwing async body": { stack: catching(async("stack.use(asyncResource()); fail()")) },
  ...Object.fromEntries([1, 2, 100, 1000].flatMap(failing)),
  block: { setup: BODY, ours: "await parent.run(body)", staticRun: "await AsyncStack.run(body)" },
  task: { setup: BODY, ours: "await parent.spawn(body)", staticRun: "await AsyncStack.run(body)" },

  "empty stack": { stack: sync("") },
  "4 defers": { stack: sync(four("stack.defer(cleanup())")) },
  "4 callbacks": {
    ours: sync(four("stack.callback(cleanup(), 1)")),
    stack: sync(four("stack.adopt(1, cleanup())")),
  },
  "move of 4": { stack: sync(four("stack.use(resource())") + "stack.move().dispose()") },
  "true enterIf": { ours: sync("stack.enterIf(true, resource)"), stack: sync("stack.use(resource())") },
  "generator manager": {
    setup: `const opened = contextManager(function* () { const it = resource(); try { yield it; } finally { ${CLOSE}; } });`,
    ours: sync("stack.enterContext(opened())"),
  },
  child: {
    setup: "const parent = new Stack();",
    ours: "using child = parent.child(); child.use(resource())",
  },
  run: { ours: "Stack.run((stack) => void stack.use(resource()))" },
  withContext: { ours: "withContext(resource(), () => {})" },
  "1 async resource": {
    stack: async("stack.use(asyncResource())"),
    byHand: nested(1, "asyncResource()", CLOSE_ASYNC),
  },
  "1,000 async resources": {
    stack: async(thousand("stack.use(asyncResource())")),
    byHand: listed("asyncResource()", CLOSE_ASYNC),
  },
  "true async enterIf": {
    ours: async("await stack.enterIf(true, promised)"),
    stack: async("stack.use(await promised())"),
  },
  "enterAll of 4": {
    ours: async("await stack.enterAll([promised(), promised(), promised(), promised()])"),
    stack: async(
      "for (const it of await Promise.all([promised(), promised(), promised(), promised()])) stack.use(it)",
    ),
  },
  "async generator manager": {
    setup: `const opened = asyncContextManager(async function* () { const it = asyncResource(); try { yield it; } finally { ${CLOSE_ASYNC}; } });`,
    ours: async("await stack.enterContext(opened())"),
  },
  "async child": {
    setup: "const parent = new AsyncStack();",
    ours: "await using child = parent.child(); child.use(asyncResource())",
  },
  withAsyncContext: { ours: "await withAsyncContext(asyncResource(), () => {})" },
};
