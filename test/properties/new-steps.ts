// The steps for `runEach`, `iterate`, `grace`, `asEntry` and `sharedByKey`. `tools` are those of the player in trees.ts.
import { AsyncResourceStack, sharedByKey } from "resource-stack";

export const SIMPLE = "useKey useKey retire replace";
export const NESTING = "graced asEntry each eachFailing eachIdle reader stallingReader leavingReader";

export function newSteps({ clock, faults, open, raise, detach, block, perform, contents, limited }) {
  const keys = new AsyncResourceStack();
  let openings = 0;
  const pools = keys.enterContext(
    sharedByKey(
      (_, id = openings++, pool = { users: 0 }) => ({
        async enter() {
          await clock.pause(`pool ${id}`);
          if (id % 5 === 4) raise(`pool ${id}`);
          return (open.add(pool), pool);
        },
        async exit({ status }) {
          if (status !== "unknown") faults.push("a shared context was told an outcome");
          if (pool.users > 0) faults.push("closed under running work");
          if (!open.delete(pool)) faults.push("exited twice");
          await clock.pause(`pool ${id} exit`);
          if (id % 3 === 2) raise(`pool ${id} exit`);
        },
      }),
      { idle: clock.idle },
    ),
  );

  function userOf(context, pool?) {
    return {
      async enter() {
        pool = await context.enter();
        if (!open.has(pool)) faults.push("got a context that was closed");
        pool.users++;
      },
      exit: (outcome) => (pool.users--, context.exit(outcome)),
    };
  }

  const each = (ending) => async (stack, model, step, path) => {
    let taken = 0;
    let inHand = 0;
    const token = {};
    const iterator = {
      async next() {
        if (inHand >= 2) faults.push("took an item with no slot");
        if (taken++ < 3) return { done: false };
        if (ending === "idles") await clock.pause(path);
        else open.delete(token);
        return ending === "fails" ? raise(path) : (open.delete(token), { done: true });
      },
      async return() {
        if (inHand > 0) faults.push("closed under running work");
        open.delete(token);
      },
    };
    const source = { [Symbol.asyncIterator]: () => (open.add(token), iterator) };
    // Each item plays the same steps, so no one of them stands for the whole block.
    const play = block(step.steps, path, {}, model);
    const body = (_, own) => {
      inHand++;
      return play(own).finally(() => inHand--);
    };
    await stack.runEach(source, body, {
      concurrency: 2,
      timeout: step.limit === "timeout" ? clock.timeout(path) : undefined,
    });
  };

  const reading = (habit) => (stack, model, step, path) => {
    const read = async (body, options) => {
      const reader = stack.iterate(async function* (own) {
        yield;
        const frame = { succeeded: false };
        await body(own, frame);
        frame.succeeded = false;
        yield;
        frame.succeeded = !own.signal.aborted || own.disposed;
      }, options);
      await reader.next();
      if (habit === "stalls") for (const turn of "ab") await clock.pause(path + turn);
      if (habit !== "leaves") for await (const _ of reader);
      else {
        const pending = reader.next();
        await clock.pause(path);
        // A real error goes to one of the two.
        detach(pending);
        await reader.return();
      }
    };
    const options = { timeout: step.limit === "timeout" ? clock.timeout(path) : undefined };
    detach(read(block(step.steps, path, {}, model), options));
  };

  return {
    end: () => detach(keys.close()),
    steps: {
      useKey: async (stack, _, __, path) => stack.enterContext(userOf((await pools).get(path.length % 2))),
      retire: async (_, __, ___, path) => (await pools).retire(path.length % 2),
      replace: async (_, __, ___, path) => detach((await pools).replace(path.length % 2)),
      graced: (stack, model, { steps, limit }, path) =>
        perform(
          stack.child({ grace: limit === "none" ? Infinity : 1 }),
          { model: contents(model.frame) },
          steps,
          path,
        ),
      asEntry(stack, model, step, path) {
        const token = { isTask: true };
        const start = (body, options) =>
          stack.spawn(
            (own) => (
              model.entries.push(token),
              body(own).finally(() => model.entries.splice(model.entries.indexOf(token), 1))
            ),
            { ...options, asEntry: true },
          );
        limited(start, step, path);
      },
      each: each("ends"),
      eachFailing: each("fails"),
      eachIdle: each("idles"),
      reader: reading("reads"),
      stallingReader: reading("stalls"),
      leavingReader: reading("leaves"),
    },
  };
}
