// What printers find on a joined error. From the source, so that Node's `inspect` can be tried on each part.
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { joinErrors } from "../../../polyfill/suppressed-error.js";
import { withCause } from "../../support.js";

const errorWith = (fields, message = "failed") => Object.assign(new Error(message), fields);
const join = (...errors) => errors.reduce((older, newer) => joinErrors(newer, older));
const chainOf = (length) =>
  Array.from({ length }).reduce((cause, _, index) => withCause(`cause ${index}`, cause), undefined);

describe("the fields for a diff", () => {
  const diffOf = ({ actual, expected, showDiff }) => [actual, expected, showDiff];

  test("are those of the first failed assertion", () => {
    const first = errorWith({ actual: 1, expected: 2 });
    const second = errorWith({ actual: 3, expected: 4 });
    expect(diffOf(join(new Error(), first, second))).toEqual([1, 2, undefined]);
  });

  test("are there for an assertion that expected undefined", () => {
    expect(diffOf(join(new Error(), errorWith({ actual: 1, showDiff: true })))).toEqual([1, undefined, true]);
  });

  test("come through a chain that is too long to list", () => {
    const others = Array.from({ length: 150 }, () => new Error());
    expect(join(errorWith({ expected: 2 }), ...others).expected).toBe(2);
  });

  test("are missing with no assertion", () => {
    expect("expected" in join(new Error(), new Error())).toBe(false);
  });
});

describe("the list of errors", () => {
  test("is a value that a crash can print, up to 100 errors", () => {
    const isValue = (length) =>
      "value" in
      Object.getOwnPropertyDescriptor(join(...Array.from({ length }, () => new Error())), "errors");
    expect([isValue(100), isValue(101)]).toEqual([true, false]);
  });

  test("can be changed, replaced and deleted, with no effect on a later joining", () => {
    const joined = join(new Error("a"), new Error("b"));
    joined.errors.pop();
    joined.errors = [];
    expect([Reflect.deleteProperty(joined, "errors"), join(joined, new Error("c")).message]).toEqual([
      true,
      "3 errors: [1] a; [2] b; [3] c",
    ]);
  });

  test("has the error itself if its causes are few, and otherwise a copy with none", () => {
    const [short, long] = [withCause("short", chainOf(20)), withCause("long", chainOf(21))];
    const { errors } = join(short, long);
    expect([errors[0] === short, errors[1].message, "cause" in errors[1]]).toEqual([true, "long", false]);
  });

  test("has a copy that a logger may edit, even of an error whose fields are getters", () => {
    const original = Object.assign(new DOMException("gone", "NotFoundError"), { cause: chainOf(30) });
    const [copy] = join(original, new Error()).errors;
    expect([copy.name, copy.message, copy.stack]).toEqual(["NotFoundError", "gone", original.stack]);
    expect([Reflect.set(copy, "stack", ""), Reflect.deleteProperty(copy, "message")]).toEqual([true, true]);
  });

  test("has a copy with no cause even if the class has a getter for it", () => {
    const cause = chainOf(30);
    class Wrapped extends Error {
      get cause() {
        return cause;
      }
    }
    expect(join(new Wrapped(), new Error()).errors[0].cause).toBe(undefined);
  });
});

describe("inspect", () => {
  test("shows only a heading below its depth, and that on one line", () => {
    const joined = join(new Error("a\nmore"), new Error("b"));
    expect(inspect({ joined }, { depth: 0, breakLength: 200 })).toBe(
      "{ joined: [SuppressedError: 2 errors: [1] a ...] }",
    );
    expect(inspect(joined, { depth: 0 })).toContain("[2 of 2] Error: b");
  });

  test("shows each error as deep as it was asked to", () => {
    const joined = join(errorWith({ a: { b: { c: { d: "deep" } } } }), new Error());
    expect(inspect(joined)).not.toContain("deep");
    expect(inspect(joined, { depth: null })).toContain("deep");
  });

  test("shows the fields that were added to the joined error, and a cause among them once", () => {
    const joined = Object.assign(join(new Error(), new Error()), { status: 500, cause: "added" });
    expect(inspect(joined)).toMatch(/\n\{ status: 500, cause: 'added' \}$/);
    expect(inspect(joined)).not.toContain("Caused by");
  });

  test("does not go round in circles through a field", () => {
    const part = new Error();
    part.whole = join(part, new Error());
    expect(inspect(part.whole)).toContain("whole: [a joined error of this list]");
  });

  test("of Node 14, which passes no function, is left to print the trace", () => {
    const joined = join(new Error(), new Error());
    expect(joined[inspect.custom](2, {})).toBe(joined);
  });
});

describe("the trace", () => {
  test("shows an error's code", () => {
    expect(join(errorWith({ code: "EBUSY" }), new Error()).stack).toMatch(/\n {2}code: EBUSY\n\[2 of 2\]/);
  });

  test("does not repeat the message of an error that was renamed after its trace was made", () => {
    const renamed = errorWith({ stack: "Error: once\n    at here", name: "Renamed" }, "once");
    expect(join(renamed, new Error()).stack).toContain("\n[1 of 2] Error: once\n    at here\n");
  });

  test("names an object by its message only if that is a string", () => {
    const { stack } = join({ message: "nameless" }, { message: 5 });
    expect(stack).toContain("[1 of 2] Error: nameless\n[2 of 2] [object Object]");
  });

  test("repeats a thrown string, and refers to the entry under which an error was shown", () => {
    const shared = new Error("shared");
    const { stack } = join("text", withCause("second", join(shared, "text")), shared);
    expect(stack).toMatch(/\[2 of 2\] text\n\[3 of 3\] \(shown in \[2 of 3\]\)/);
  });

  test("refers to a joined error that it has shown, in place of listing that again", () => {
    const inner = join(new Error("a"), new Error("b"));
    const { stack } = join(withCause("first", inner), withCause("second", join(inner, new Error("c"))));
    expect(stack).toMatch(/\[1 of 2\] \(shown in \[1 of 2\]\)\n\[2 of 2\] Error: c/);
  });

  test("says where the rest are only above 1,000 errors", () => {
    const isCut = (length) => join(...Array.from({ length }, (_, i) => i)).stack.includes("lists the rest");
    expect([isCut(1000), isCut(1001)]).toEqual([false, true]);
  });
});

test("the message quotes only the start of one that is a dump", () => {
  const lengthWith = (length) => join(new Error("x".repeat(length)), "b").message.match(/x+\.*/)[0].length;
  expect([lengthWith(50_000), lengthWith(50_001)]).toEqual([50_000, 203]);
});
