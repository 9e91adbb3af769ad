// What counts as a joined error, and what a long one costs. test/compat/joined-by-others.test.ts has the compilers' own.
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { AsyncResourceStack, errorsOf, ResourceStack, suppress, withContext } from "resource-stack";
import { SuppressedError } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { throwAll } from "../../../src/managers/common/side-errors.js";
import { thrown, withCause } from "../../support.js";

const throwing = (error) => () => {
  throw error;
};

describe.each(
  Object.entries({
    "an error": (fields) => Object.assign(new Error("mail was not sent"), fields),
    "an error with no message": (fields) => Object.assign(new Error(), fields),
    "an error of a class with a like name": (fields) =>
      Object.assign(new (class MailSuppressedError extends Error {})(), fields),
    "a plain object": (fields) => ({ message: "mail was not sent", ...fields }),
    "a response with an empty message": (fields) => ({ message: "", status: 422, ...fields }),
  }),
)("%s that merely has `error` and `suppressed`", (_, make) => {
  const own = () => make({ error: "bounced", suppressed: true });

  test("is one error to errorsOf, suppress and a joined error", () => {
    const error = own();
    expect(errorsOf(error)).toEqual([error]);
    expect(new SuppressedError(new Error("close"), error).errors[0]).toBe(error);
    const isOwn = (each) => each === error;
    expect(withContext(suppress(isOwn), throwing(error))).toBe(undefined);
  });

  test("comes out of runEach as it is", async () => {
    const errors = [own(), own()];
    const joined = await thrown(() =>
      new AsyncResourceStack().runEach(errors, async (error) => throwing(await error)()),
    );
    expect(errorsOf(joined).map((each) => errors.indexOf(each))).toEqual([0, 1]);
  });

  test("does not stand for the error in those fields", async () => {
    const body = new Error("body");
    const error = make({ error: "bounced", suppressed: body });
    const joined = await thrown(() => withContext({ enter() {}, exit: throwing(error) }, throwing(body)));
    expect(errorsOf(joined).map((each) => [body, error].indexOf(each))).toEqual([0, 1]);
  });
});

test("a subclass with its own name, and an error of another realm, are joined errors", () => {
  class CloseError extends SuppressedError {
    name = "CloseError";
  }
  const foreign =
    runInNewContext(`class SuppressedError extends Error { error = "newer"; suppressed = "older"; }
    SuppressedError.prototype.name = "SuppressedError";
    new (class extends SuppressedError { name = "Mine"; })("both failed")`);
  for (const error of [new CloseError("newer", "older", "both failed"), foreign])
    expect(errorsOf(error)).toEqual(["older", "newer"]);
});

describe("console.log", () => {
  test("shows each error once, with its fields and its causes", () => {
    const root = Object.assign(new Error("refused"), { address: { port: 5432 } });
    const first = Object.assign(withCause("load", root), { table: "orders" });
    const second = new DOMException("stopped", { name: "AbortError", cause: first });
    const text = inspect(new SuppressedError(withCause("close", root), new SuppressedError(second, first)));
    for (const word of [
      "Error: refused",
      "port: 5432",
      "Error: load",
      "orders",
      "]: stopped",
      "Error: close",
    ])
      expect([word, text.split(word).length - 1]).toEqual([word, 1]);
  });

  test("shows a plain object with a cause as the object that it is", () => {
    expect(inspect(new SuppressedError({ status: 500, cause: "why" }, 1))).toMatch(
      /\] \{ status: 500 \}\nCaused by: 'why'$/,
    );
  });

  test("shows an error that prints itself from a private field", () => {
    class Own extends Error {
      #id = 7;
      [inspect.custom]() {
        return `Own ${this.#id}`;
      }
    }
    expect(inspect(new SuppressedError(new Own("", { cause: "why" }), 1))).toMatch(/Own 7\nCaused by: 'why'/);
  });
});

describe("at ten times the number of errors", () => {
  let reads = 0;
  function read(value) {
    reads++;
    return value;
  }
  /** Counts whatever is done to an error. */
  const counted = (cause?) =>
    new Proxy(withCause("failed", cause), {
      get: (error, key) => read(error[key]),
      has: (error, key) => read(key in error),
    });
  const times = (count, make) => Array.from({ length: count }, make);
  const chainOf = (errors) => errors.reduce((older, newer) => new SuppressedError(newer, older));
  const byUsing = (error, suppressed) =>
    Object.assign(new Error(), { name: "SuppressedError", error, suppressed });

  function exits(count, first, errorFor) {
    ResourceStack.run((stack) => {
      for (let i = 0; i < count; i++) stack.onFailure(({ error }) => throwing(errorFor(error, i))());
      throw first;
    });
  }

  const failures = {
    "exits that all throw": (count) => exits(count, counted(), () => counted()),
    "exits that throw what they are shown": (count) =>
      exits(count, chainOf(times(count, () => counted())), (shown) => shown),
    "exits that join their error under `using`": (count) =>
      exits(count, counted(), (shown, i) => (i % 2 ? counted() : byUsing(counted(), shown))),
    "every other exit has the failure as its cause": (count) =>
      exits(count, counted(), (shown, i) => counted(i % 2 ? undefined : shown)),
    "exits whose errors share a long cause": (count) => {
      const long = times(count, () => {}).reduce(counted, undefined);
      exits(count, counted(), () => counted(long));
    },
    "exits whose errors have one big joined error as their cause": (count) => {
      const big = chainOf(times(count, () => counted()));
      exits(count, big, (_, i) => counted(i === count - 1 ? undefined : big));
    },
    "each error has the chain so far as its cause": (count) => {
      throw times(count, () => {}).reduce((chain) => new SuppressedError(counted(chain), chain), counted());
    },
    "each error has the chain so far in a field": (count) => {
      const add = (chain) => new SuppressedError(Object.assign(counted(), { original: chain }), chain);
      throw times(count, () => {}).reduce(add, counted());
    },
    "stacks inside each other": function nest(count) {
      ResourceStack.run((stack) => {
        if (count > 0) stack.defer(() => nest(count - 1));
        stack.defer(throwing(counted()));
      });
    },
    "an adapter's errors": (count) => throwAll(times(count, () => counted())),
  };

  test.each(Object.keys(failures))("%s: the work and the text are about ten times as much", async (name) => {
    async function costs(count) {
      reads = 0;
      const error = new SuppressedError(counted(), await thrown(() => failures[name](count)));
      const lengths = [error.stack.length, inspect(error).length];
      return [reads, ...lengths];
    }
    const [small, large] = [await costs(40), await costs(400)];
    for (const i of [0, 1, 2]) expect(large[i] / small[i]).toBeLessThan(13);
  });
});

test("an exit that throws an error again, now with the failure as its cause, translates that failure", async () => {
  const again = new Error("close failed");
  const failTwice = () =>
    ResourceStack.run((stack) => {
      stack.onFailure(({ error: cause }) => throwing(Object.assign(again, { cause }))());
      stack.onFailure(throwing(again));
      throw new Error("body");
    });
  expect(await thrown(failTwice)).toBe(again);
});
