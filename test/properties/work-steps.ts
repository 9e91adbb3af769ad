// The steps for `runEach`, `iterate`, `grace`, `asEntry` and moved entries. `tools` are those of the player in trees.ts.
import { Readable } from "node:stream";
import { KEY_STEPS, keySteps } from "./key-steps.js";
import { FAR, trees } from "./trees.js";

const EXITS = "syncBadExit slowBadExit lateExit";
const EACH = "each eachFailing eachIdle eachMoving eachOfWeb eachOfNode eachOfReader eachOfFailingReader";
const READERS = "reader stallingReader leavingReader heldReader heldBusyReader";
const OTHERS = "graced graced asEntry moving usedStack enteredStack";

/** Trees in which every feature may meet every other. */
export const workTrees = () => trees(`${KEY_STEPS} ${EXITS}`, `${EACH} ${READERS} ${OTHERS}`);

export function workSteps(tools) {
  const { library, clock, faults, open, raise, detach, block, perform, contents, limited, limitOf } = tools;
  const keys = keySteps(tools);

  /** Each item plays the step's own steps, at a pace of its own. */
  function runEach({ stack, model, step, path }, source, { hand = { count: 0 }, finish = (_) => {} } = {}) {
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
    return stack.runEach(source, body, { concurrency: 2, ...limitOf(step, path) });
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
      eachOfNode: eachOfStream(nodeStream),
      eachOfReader: (at) => runEach(at, readerOf(at, {})),
      eachOfFailingReader: (at) => runEach(at, readerOf(at, {}, true)),
      async eachMoving(at) {
        const results = await runEach(at, [1, 2, 3], { finish: (own) => moveOut(own, at.path) });
        for (const moved of results.filter(Boolean)) detach(moved.disposeAsync());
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
