// Prints how many steps the package's code takes for each scenario at two sizes. V8's coverage does the counting.
const { Session } = require("node:inspector/promises");
const { dirname } = require("node:path");
const { pathToFileURL } = require("node:url");

const turn = () => new Promise(setImmediate);
const times = (n, action) => Array.from({ length: n }, (_, i) => action(i));
const fail = (options) => {
  throw new Error("planted", options);
};

function scenariosFor({ aborted, AsyncResourceStack, sharedByKey }) {
  const { run } = AsyncResourceStack;
  const failingChildren = (parent, n, task = () => fail()) =>
    times(n, (i) => parent.child().spawn((own) => task(own, i)));
  const abortedSoon = (body) => {
    const controller = new AbortController();
    setImmediate(() => controller.abort());
    return run((stack) => body(stack) && aborted(stack.signal), { signal: controller.signal });
  };
  const failingItems = (stack, n) => stack.runEach(times(n, Number), () => turn().then(() => fail()));
  const shared = new Error("shared");

  return {
    "children with a failed task": (n) => run((app) => failingChildren(app, n) && turn()),
    "children whose task has failed, under an abort": (n) => abortedSoon((app) => failingChildren(app, n)),
    "children whose task fails at an abort": (n) =>
      abortedSoon((app) => failingChildren(app, n, (own) => aborted(own.signal).then(() => fail()))),
    "children whose task fails as they close": (n) =>
      run((app) => failingChildren(app, n, (own) => aborted(own.signal).then(() => fail())) && fail()),
    "children of which half fail with one error": (n) =>
      run((app) => failingChildren(app, n, (_, i) => (i % 2 ? fail() : Promise.reject(shared))) && turn()),
    "children with a failing cleanup, under an abort": (n) =>
      abortedSoon((app) => times(n, () => app.child().defer(fail))),
    "entered stacks with a failed task": (n) =>
      run(async (app) => {
        for (let i = 0; i < n; i++) (await app.enterContext(new AsyncResourceStack())).spawn(() => fail());
        await turn();
      }),
    "tasks among the entries that fail at their turn": (n) =>
      run(
        (app) =>
          void times(n, () => app.spawn((own) => aborted(own.signal).then(() => fail()), { asEntry: true })),
      ),
    "parallel children with a failed task, after failed items": (n) =>
      run((app) => failingChildren(app.child({ parallel: true }), n) && failingItems(app, n)),
    "parallel cleanups that wrap the errors of failed items": (n) =>
      run((app) => {
        const child = app.child({ parallel: true });
        times(n, () => child.push(({ error }) => fail({ cause: error })));
        return failingItems(app, n);
      }),
    "tasks that wrap the errors of failed items": (n) =>
      run(async (app) => {
        const cause = await failingItems(app, n).catch((error) => error);
        times(n, () => app.spawn(() => turn().then(() => fail({ cause }))));
      }),
    "tasks that read their parent after its body has returned": (n) =>
      run((app) => {
        let previous = turn();
        times(n, () => {
          app.defer(() => {});
          const start = previous;
          previous = start.then(turn);
          app.spawn(async () => {
            await start;
            for await (const _ of app.iterate(async function* () {
              yield turn();
            }));
          });
        });
      }),
    "items that hand their entries over": (n) =>
      run((app) =>
        app.runEach(times(n, Number), (i, own) => {
          if (i === n - 1) fail();
          const resource = own.use({ [Symbol.dispose]() {} });
          app.use(own.popAll());
          return resource;
        }),
      ),
    "users of a key that hangs": async (n) => {
      const keys = await sharedByKey(() => new Promise(() => {})).enter();
      await abortedSoon((app) => times(n, () => app.spawn((own) => own.enterContext(keys.get("a")))));
    },
  };
}

async function main(entry) {
  const folder = pathToFileURL(dirname(entry)).href;
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
  async function stepsOf(action) {
    await session.post("Profiler.takePreciseCoverage");
    await action().catch(() => {});
    const { result } = await session.post("Profiler.takePreciseCoverage");
    const ranges = result
      .filter(({ url }) => url.startsWith(folder))
      .flatMap(({ functions }) => functions.flatMap((each) => each.ranges));
    return ranges.reduce((sum, { count }) => sum + count, 0);
  }
  const steps = {};
  // Both sizes are above 100, up to which a joined error lists its errors.
  for (const [name, scenario] of Object.entries(scenariosFor(require(entry))))
    steps[name] = [await stepsOf(() => scenario(200)), await stepsOf(() => scenario(2000))];
  console.log(JSON.stringify(steps));
}

main(require.resolve(process.argv[2] ?? "resource-stack"));
