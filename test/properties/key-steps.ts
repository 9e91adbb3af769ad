// The steps for the sharing managers. `tools` are those of the player in trees.ts.
export const KEY_STEPS = "useKey useKey waitForKey lazyKey keysAtOnce useShared retire replace";

export function keySteps({ library, clock, faults, open, raise, detach, storage }) {
  const { asyncLazy, AsyncResourceStack, asyncShared, sharedByKey } = library;
  const keys = new AsyncResourceStack();
  /** For each key, the openings that have begun and not closed, and whether a second one was asked for. */
  const models = [0, 1].map(() => ({ openings: 0, mayOverlap: false }));
  let openings = 0;

  function poolFor(key) {
    const id = openings++;
    const pool = { users: 0 };
    const model = models[key];
    return {
      async enter() {
        if (model.openings++ > 0 && !model.mayOverlap) faults.push("opened a key twice");
        await clock.pause(`pool ${id}`);
        if (id % 5 === 4) {
          model.openings--;
          raise(`pool ${id}`, { isShared: true });
        }
        open.add(pool);
        return pool;
      },
      async exit({ status }) {
        if (status !== "unknown") faults.push("a shared context was told an outcome");
        if (storage.getStore() !== "keys") faults.push("a key closed in another async context");
        if (pool.users > 0) faults.push("closed under running work");
        if (!open.delete(pool)) faults.push("exited twice");
        await clock.pause(`pool ${id} exit`);
        model.openings--;
        if (id % 3 === 2) raise(`pool ${id} exit`);
      },
    };
  }

  const pools = storage.run("keys", () => keys.enterContext(sharedByKey(poolFor, { idle: clock.idle })));
  const get = async (path) => (await pools).get(path.length % 2);

  let leases = 0;
  const lease = asyncShared(() => {
    const token = {};
    const path = `lease ${leases++}`;
    return {
      enter: () => clock.pause(path).then(() => open.add(token)),
      async exit() {
        if (!open.delete(token)) faults.push("exited twice");
        await clock.pause(`${path} exit`);
        if (leases % 2 === 0) raise(path);
      },
    };
  });

  /** Enters by hand, to count the users of each pool. */
  function userOf(context) {
    let pool;
    return {
      async enter() {
        pool = await context.enter();
        if (!open.has(pool)) faults.push("got a context that was closed");
        pool.users++;
      },
      exit(outcome) {
        pool.users--;
        return context.exit(outcome);
      },
    };
  }

  async function askForSecond(method, path) {
    const members = await pools;
    models[path.length % 2].mayOverlap = true;
    return members[method](path.length % 2);
  }

  return {
    end: () => detach(keys.close()),
    steps: {
      useKey: async ({ stack, path }) => stack.enterContext(userOf(await get(path))),
      waitForKey: async ({ stack, path }) => stack.enterContext(await get(path)),
      async lazyKey({ stack, path }) {
        const getPool = await stack.enterContext(asyncLazy(() => get(path)));
        await getPool();
      },
      keysAtOnce: async ({ stack, path }) => stack.enterAll([await get(path), await get(`${path}.`)]),
      useShared: ({ stack }) => stack.enterContext(lease),
      retire: ({ path }) => askForSecond("retire", path),
      replace: ({ path }) => void detach(askForSecond("replace", path)),
    },
  };
}
