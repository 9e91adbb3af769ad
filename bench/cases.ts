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
const BODY = "const body = (stack) => void stack.use(asyncResource()), parent = new AsyncStack();";

export const cases: Record<string, Case> = {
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
