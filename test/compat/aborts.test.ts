// Aborts that meet each runtime's own streams and signals.
import { expect, test } from "vitest";
import { fixture, run, write } from "./tools.js";

const program = (name) => write(name, fixture(name));

test.each(["Node 18", "Node 20", "Node 22", "Node 24", "Node 26"])(
  "%s: runEach survives an abort of every kind of source, at any moment",
  (runtime) => expect(run(runtime, program("aborted-sources.mjs"))).toBe("192"),
);

test.each(["Node 20", "Node 22", "Node 26", "Bun"])(
  "%s: a block hears an abort whose event another listener stops",
  (runtime) => expect(run(runtime, program("stopped-event.cjs"))).toBe("heard"),
);
