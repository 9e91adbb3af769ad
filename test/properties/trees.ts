// Random trees of stacks, children and blocks, and a player that checks the four promises as it runs one.
import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import fc from "fast-check";

const SIMPLE = "entry entry entry pause pause badExit opening throw listen close popAll abort";
const CORRECTED = "suppress wrappingExit listenBlindly";
const NESTING = "run awaitRun spawn spawn background child parallel driven static";

/** A time that no program lasts for, so a timer for it that is not cleared is still there at the end. */
export const FAR = 1e9;

const storage = new AsyncLocalStorage();

/** `simple` and `nesting` name further steps. */
export function trees(simple = "", nesting = "") {
  const steps = (...lists) => fc.constantFrom(...lists.join(" ").match(/\w+/g));
  return fc.letrec((tie) => ({
    body: fc.array(tie("step"), { maxLength: 5 }),
    step: fc.oneof(
      { maxDepth: 4, depthSize: "medium" },
      steps(SIMPLE, CORRECTED, simple).map((does) => ({ does })),
      fc.record({
        does: steps(NESTING, nesting),
        limit: fc.constantFrom("none", "none", "none", "signal", "timeout"),
        steps: tie("body"),
      }),
    ),
  })).body;
}

export function leaves(error) {
  return error?.name === "SuppressedError" ? [...leaves(error.suppressed), ...leaves(error.error)] : [error];
}

function causes(error) {
  // The cause of a refusal may be the promise of a closing.
  return error && !error.then ? leaves(error).flatMap((each) => [each, ...causes(each.cause)]) : [];
}

/**
 * Runs one program on `library`. `clock.pause(path)` is a wait that the caller orders, and `clock.waitFor` drives those.
 * `extend` gives further steps. Gives what went wrong, and what each exit saw and each caller got, by the path of its step.
 */
export async function play(library, clock, program, extend?) {
  const { aborted, AsyncResourceStack, suppress, withAsyncContext } = library;
  const faults = [];
  const seen = {};
  const open = new Set();
  const owed = new Set();
  const pending = [];
  const aborts = [];
  const signals = [];
  const arrived = new Set();
  const raise = (path, fields?) => {
    const error = Object.assign(new Error("planted"), { path, ...fields });
    owed.add(error);
    throw error;
  };
  const receive = (error, isSecondCaller?) => {
    const planted = leaves(error).filter((each) => each.message === "planted");
    // All who share an opening get its failure, and each may throw it.
    const own = leaves(error).filter((each) => !each.isShared);
    if (new Set(own).size < own.length) faults.push("an error stands twice in one");
    for (const each of isSecondCaller ? [] : own.filter((each) => planted.includes(each))) {
      if (arrived.has(each)) faults.push("an error arrived twice");
      arrived.add(each);
    }
    for (const each of causes(error)) {
      // An abort's cause is no delivery.
      if (leaves(error).includes(each) || planted.some((wrapper) => causes(wrapper).includes(each)))
        owed.delete(each);
      if (!/planted|disposed|ending|aborted|timeout|running body|canceled|reader|its exit/.test(each.message))
        faults.push(`stray ${each.stack}`);
    }
  };
  const swallow = (frame, error) => {
    for (const each of causes(error)) owed.delete(each);
    // A body whose error was swallowed counts as a success, unless it was aborted.
    frame.succeeded ||= !frame.wasAborted;
    return true;
  };
  const detach = (promise, isSecondCaller?) =>
    pending.push(promise.catch((error) => receive(error, isSecondCaller)));
  const noted = (path, promise) => {
    promise.then(
      () => (seen[`result ${path}`] = "success"),
      (error) => (seen[`result ${path}`] = leaves(error)),
    );
    return promise;
  };

  /** The model of a stack's contents, which move together: its entries, its running blocks, and whose body decides. */
  const contents = (frame, parallel?) => ({ entries: [], blocks: 0, frame, parallel });

  function manager(model, path, does, signal) {
    const token = {};
    function arrive() {
      open.add(token);
      model.entries.push(token);
    }
    async function finishExit(error) {
      for (const turn of does === "slowBadExit" ? "abc" : "") await clock.pause(`${path} exit ${turn}`);
      await clock.pause(`${path} exit`);
      if (does === "badExit" || does === "slowBadExit") raise(path);
      if (does === "wrappingExit" && error) raise(path, { cause: error });
      if (does === "echoingExit" && error) signal.throwIfAborted();
      // The cleanup misses a deadline of its own.
      if (does === "lateExit") raise(path, { name: "AbortError", cause: new Error("its own timeout") });
    }
    return {
      enter: () => (does === "opening" ? clock.pause(path).then(arrive) : arrive()),
      exit({ status, error }) {
        seen[`exit ${path}`] = error ? leaves(error) : status;
        if (!open.delete(token)) faults.push("exited twice");
        if (status === "success" && model.entries.at(-1) !== token && !model.parallel)
          faults.push("out of order");
        const above = model.entries.slice(model.entries.indexOf(token));
        if (!model.parallel && above.some(({ isTask }) => isTask))
          faults.push("closed under a task above it");
        model.entries.splice(model.entries.indexOf(token), 1);
        if (model.blocks > 0) faults.push("closed under running work");
        if (status === "success" && !model.frame.succeeded) faults.push("committed on a guess");
        return does === "syncBadExit" ? raise(path) : finishExit(error);
      },
    };
  }

  /** A body, which `parent` must wait for. `cut.reason` is set if an abort came before its end. */
  function block(steps, path, cut = {}, parent = { blocks: 0 }) {
    return async (stack, frame = { succeeded: false }) => {
      parent.blocks++;
      try {
        await perform(stack, { model: contents(frame) }, steps, path);
        frame.succeeded = !stack.signal.aborted || stack.disposed;
      } finally {
        parent.blocks--;
        frame.wasAborted = stack.signal.aborted && !stack.disposed;
        if (stack.signal.aborted) cut.reason = stack.signal.reason;
      }
    };
  }

  /** A block's options. One with no limit gets a signal and a timeout that never come, and must leave nothing on them. */
  function limitOf({ limit }, path) {
    const controller = new AbortController();
    if (limit === "signal") aborts.push(controller);
    signals.push(controller.signal);
    return { signal: controller.signal, timeout: limit === "timeout" ? clock.timeout(path) : FAR };
  }

  /** Calls `start(body, options)` for a block, and checks that the reason of its own signal gets to its caller. */
  function limited(start, step, path, parent?) {
    const options = limitOf(step, path);
    const cut = {};
    const promise = noted(path, start(block(step.steps, path, cut, parent), options));
    const check = (error?) => {
      if (cut.reason && cut.reason === options.signal.reason && !causes(error).includes(cut.reason))
        faults.push("lost an abort");
    };
    promise.then(() => check(), check);
    return promise;
  }

  async function perform(stack, at, steps, above) {
    for (const [index, step] of steps.entries()) {
      const { does, steps: inner } = step;
      const path = `${above}/${index}`;
      const { model } = at;
      if (clock.pausesAtEachStep) await clock.pause(`${path} step`);
      const pause = () => clock.pause(path);
      const start = (method, kind?) =>
        limited((body, options) => stack[method](body, { ...options, ...kind }), step, path, model);
      if (/^entry$|Exit$/.test(does))
        await stack.enterContext(manager(model, path, does, does === "echoingExit" && stack.signal));
      if (does === "opening") detach(stack.enterContext(manager(model, path, does)));
      if (does === "suppress") stack.push(suppress((error) => swallow(model.frame, error)));
      if (does === "pause") await pause();
      if (does === "throw") raise(path);
      if (does.startsWith("listen")) {
        const { signal } = stack;
        await Promise.race([pause(), aborted(signal)]);
        if (does === "listenSlowly") for (const turn of "ab") await clock.pause(`${path} ${turn}`);
        if (signal.aborted && does === "listenBlindly")
          throw Object.assign(new Error("canceled"), { name: "CanceledError" });
        signal.throwIfAborted();
      }
      if (does === "abort") aborts.pop()?.abort();
      if (does === "close")
        detach(
          noted(
            `${path} close`,
            pause().then(() => stack.close()),
          ),
        );
      if (does === "popAll") {
        const moved = stack.popAll();
        at.model = contents(model.frame, model.parallel);
        detach(
          noted(
            path,
            pause().then(() => moved.disposeAsync()),
          ),
        );
      }
      if (does === "run") detach(start("run"));
      if (does === "awaitRun") await start("run");
      if (does === "spawn") start("spawn");
      if (does === "background") start("spawn", { background: true });
      if (does === "static") await limited(AsyncResourceStack.run, step, path);
      if (does === "child" || does === "parallel") {
        const parallel = does === "parallel";
        await perform(stack.child({ parallel }), { model: contents(model.frame, parallel) }, inner, path);
      }
      if (more?.steps[does]) await more.steps[does]({ stack, model, step, path });
      // A child that its parent ends gives the parent's failure to its own driver too.
      if (does === "driven") detach(noted(path, withAsyncContext(stack.child(), block(inner, path))), true);
    }
  }

  const more = extend?.({
    library,
    storage,
    clock,
    faults,
    open,
    raise,
    detach,
    block,
    perform,
    contents,
    limited,
    limitOf,
  });
  detach(noted("", AsyncResourceStack.run(block(program, ""))).finally(more?.end));
  while (pending.length) await clock.waitFor(Promise.all(pending.splice(0)));
  if (signals.some((signal) => getEventListeners(signal, "abort").length > 0)) faults.push("left a listener");
  if (clock.countTimers() > 0) faults.push("left a timer");
  if (open.size) faults.push("leaked");
  if (owed.size) faults.push("lost an error");
  return { faults, seen };
}
