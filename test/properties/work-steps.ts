// The steps for `runEach`, `iterate`, `grace`, `asEntry` and moved entries. `tools` are those of the player in trees.ts.
import { createInterface } from "node:readline";
import { PassThrough, Readable } from "node:stream";
import fc from "fast-check";
import { KEY_STEPS, keySteps } from "./key-steps.js";
import { FAR, trees } from "./trees.js";

const EXITS = "syncBadExit slowBadExit lateExit";
const EACH =
  "each eachFailing eachIdle eachMoving eachKeeping eachOfWeb eachOfPipe eachOfNode eachOfLines eachOfReader eachOfFailingReader";
const READERS = "reader stallingReader leavingReader heldReader heldBusyReader";
const OTHERS = "graced graced asEntry moving usedStack enteredStack";

/** Trees in which every feature may meet every other. */
export const workTrees = () => trees(`${KEY_STEPS} ${EXITS}`, `${EACH} ${READERS} ${OTHERS}`);

/** Trees whose inner stacks have failing tasks, inside a background task that is stopped while those wind down. */
export function stoppedTrees() {
  const step = (does, steps) =>
    fc.record({ does: fc.constantFrom(...does.split(" ")), limit: fc.constant("none"), steps });
  const some = (does, minLength = 0) => fc.array(step(does, fc.constant([])), { minLength, maxLength: 3 });
  const task = step(
    "spawn spawn awaitRun",
    some("entry slowBadExit pause throw throw listen listenSlowly echoingExit", 1),
  );
  const inner = fc.array(fc.oneof(task, step("pause listen listenSlowly entry", fc.constant([]))), {
    minLength: 1,
    maxLength: 4,
  });
  const stack = step("child child parallel graced enteredStack usedStack eachOfReader reader", inner);
  const stopped = step(
    "background asEntry",
    fc.tuple(stack, some("pause listen entry")).map((steps) => steps.flat()),
  );
  return fc.tuple(stopped, some("pause pause throw")).map((steps) => steps.flat());
}

export function workSteps(tools) {
  const { library, clock, faults, open, raise, detach, block, perform, contents, limited, limitOf } = tools;
  const keys = keySteps(tools);

  /** Each item plays the step's own steps, at a pace of its own. */
  function runEach(
    { stack, model, step, path },
    source,
    { hand = { count: 0 }, finish = (_) => {}, options = limitOf(step, path) } = {},
  ) {
    let index = 0;
    const body = async (_, own) => {
      hand.count++;
      try {
        await block(step.steps, `${path}.${index++}`, {}, model)(own);
        return finish(own);
      } finally {
        hand.count--;
      }
    };
    return stack.runEach(source, body, { concurrency: 2, ...options });
  }

  const eachOfIterator = (ending) => (at) => {
    const hand = { count: 0 };
    const token = {};
    let taken = 0;
    const iterator = {
      async next() {
        if (hand.count >= 2) faults.push("took an item with no slot");
        if (taken++ < 3) return { done: false };
        if (ending === "idles") await clock.pause(at.path);
        open.delete(token);
        return ending === "fails" ? raise(at.path) : { done: true };
      },
      async return() {
        if (hand.count > 0) faults.push("closed under running work");
        open.delete(token);
      },
    };
    function begin() {
      open.add(token);
      return iterator;
    }
    return runEach(at, { [Symbol.asyncIterator]: begin }, { hand });
  };

  /** A stream is open from its first read until it has ended or been cancelled. */
  const eachOfStream = (make) => (at) => {
    const token = {};
    let left = 3;
    let hasEnded = false;
    function end() {
      hasEnded = true;
      open.delete(token);
    }
    async function read(push, close) {
      if (!hasEnded) open.add(token);
      await clock.pause(`${at.path} read ${left}`);
      if (hasEnded) return;
      push(left);
      if (--left > 0) return;
      end();
      close();
    }
    return runEach(at, make(read, end));
  };

  /** A real stream that has the block's signal too, and so breaks at the same abort. `make` gives it and its feeder. */
  const eachOfAborted = (make) => (at) => {
    const options = limitOf(at.step, at.path);
    const { source, write, end } = make(options.signal);
    async function feed() {
      for (const line of "ab") await clock.pause(`${at.path} ${line}`).then(() => write(`${line}\n`));
      end();
    }
    detach(feed());
    // A call that is refused leaves its source alone.
    return runEach(at, source, { options }).finally(() => source.cancel?.().catch(() => {}));
  };

  function pipe(signal) {
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const source = readable.pipeThrough(new TransformStream(), { signal });
    return {
      source,
      write: (line) => void writer.write(line).catch(() => {}),
      end: () => void writer.close().catch(() => {}),
    };
  }

  function lines(signal) {
    const input = new PassThrough();
    const abort = () => input.destroy(signal.reason);
    signal.addEventListener("abort", abort);
    function end() {
      signal.removeEventListener("abort", abort);
      input.end();
    }
    return { source: createInterface({ input }), write: (line) => input.write(line), end };
  }

  const webStream = (read, cancel) =>
    new ReadableStream(
      { pull: (to) => read(to.enqueue.bind(to), to.close.bind(to)), cancel },
      { highWaterMark: 0 },
    );

  const nodeStream = (read, end) =>
    new Readable({
      objectMode: true,
      read() {
        void read(this.push.bind(this), () => this.push(null));
      },
      destroy(error, done) {
        end();
        done(error);
      },
    });

  /** A stream that plays the step's own steps between two items. */
  function readerOf({ stack, model, step, path }, options, fails?) {
    const play = block(step.steps, path, {}, model);
    return stack.iterate(async function* (own) {
      yield;
      const frame = { succeeded: false };
      await play(own, frame);
      frame.succeeded = false;
      yield;
      if (fails) raise(`${path} source`);
      frame.succeeded = !own.signal.aborted || own.disposed;
    }, options);
  }

  async function read(at, habit) {
    const { step, path } = at;
    const reader = readerOf(at, limitOf(step, path));
    await reader.next();
    if (habit === "stalls") for (const turn of "ab") await clock.pause(path + turn);
    if (habit !== "leaves") for await (const _ of reader);
    else {
      // A real error goes to one of the two.
      detach(reader.next());
      await clock.pause(path);
      await reader.return();
    }
  }

  /** Moves the entries into the result, and then perhaps fails in a cleanup, which drops that. */
  function moveOut(own, path) {
    const moved = own.popAll();
    own.defer(() => clock.pause(`${path} after`).then(() => path.length % 4 === 0 && raise(`${path} after`)));
    return moved;
  }

  const innerStack =
    (isEntered) =>
    async ({ stack, model, step, path }) => {
      // An exit leaves a stack usable, so it is the `use` that seals it against late entries.
      const inner = stack.use(new library.AsyncResourceStack());
      if (isEntered) await stack.enterContext(inner);
      await perform(inner, { model: contents(model.frame) }, step.steps, path);
    };

  return {
    end: keys.end,
    steps: {
      ...keys.steps,
      graced({ stack, model, step, path }) {
        const child = stack.child({ grace: step.limit === "none" ? FAR : 1 });
        return perform(child, { model: contents(model.frame) }, step.steps, path);
      },
      asEntry({ stack, model, step, path }) {
        const token = { isTask: true };
        const asToken = (body) => (own) => {
          model.entries.push(token);
          return body(own).finally(() => model.entries.splice(model.entries.indexOf(token), 1));
        };
        limited((body, options) => stack.spawn(asToken(body), { ...options, asEntry: true }), step, path);
      },
      each: eachOfIterator("ends"),
      eachFailing: eachOfIterator("fails"),
      eachIdle: eachOfIterator("idles"),
      eachOfWeb: eachOfStream(webStream),
      eachOfPipe: eachOfAborted(pipe),
      eachOfLines: eachOfAborted(lines),
      eachOfNode: eachOfStream(nodeStream),
      eachOfReader: (at) => runEach(at, readerOf(at, {})),
      eachOfFailingReader: (at) => runEach(at, readerOf(at, {}, true)),
      async eachMoving(at) {
        const results = await runEach(at, [1, 2, 3], { finish: (own) => moveOut(own, at.path) });
        for (const moved of results.filter(Boolean)) detach(moved.disposeAsync());
      },
      /** Each item hands its entries to a stack that outlives the call, and returns one of them. */
      async eachKeeping(at) {
        const keeper = new library.AsyncResourceStack();
        function finish(own) {
          const token = { [Symbol.dispose]: () => open.delete(token) || faults.push("exited twice") };
          open.add(token);
          own.use(token);
          keeper.use(moveOut(own, at.path));
          return token;
        }
        await runEach(at, [1, 2, 3], { finish }).finally(() => detach(keeper.disposeAsync()));
      },
      async moving({ stack, model, step, path }) {
        const play = block(step.steps, path, {}, model);
        const moved = await stack.run((own) => play(own).then(() => moveOut(own, path)), limitOf(step, path));
        // There is no result if the body failed, and an entry swallowed that.
        if (moved) detach(moved.disposeAsync());
      },
      reader: (at) => void detach(read(at, "reads")),
      stallingReader: (at) => void detach(read(at, "stalls")),
      leavingReader: (at) => void detach(read(at, "leaves")),
      async heldReader(at) {
        await at.stack.use(readerOf(at, limitOf(at.step, at.path))).next();
      },
      async heldBusyReader(at) {
        const reader = at.stack.use(readerOf(at, limitOf(at.step, at.path)));
        detach(reader.next().then(() => reader.next()));
      },
      usedStack: innerStack(false),
      enteredStack: innerStack(true),
    },
  };
}
