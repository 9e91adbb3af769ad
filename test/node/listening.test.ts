import { EventEmitter } from "events";
import { listening, withContext } from "resource-stack";
import { describe, expect, test } from "vitest";
import { expectError, fail, label } from "../support.js";
import { event } from "./adapter-support.js";

describe("listening on an EventEmitter", () => {
  test("hears all arguments until disposal", () => {
    const emitter = new EventEmitter();
    const type = Symbol();
    const heard = [];
    function listener(...args) {
      heard.push([this === emitter, ...args]);
    }
    withContext(listening(emitter, type, listener), () => emitter.emit(type, 1, 2));
    expect([heard, emitter.listenerCount(type)]).toEqual([[[true, 1, 2]], 0]);
  });

  test("once, when spent, removes no other use of the listener", () => {
    const emitter = new EventEmitter();
    let count = 0;
    const listener = () => count++;
    emitter.on("ping", listener);
    withContext(listening(emitter, "ping", listener, { once: true }), () => {
      emitter.emit("ping");
      emitter.emit("ping");
    });
    expect([count, emitter.listeners("ping")]).toEqual([3, [listener]]);
  });

  test("the emitter sees the listener's promise", async () => {
    const emitter = new EventEmitter({ captureRejections: true });
    const failed = event(emitter, "error");
    const listener = async () => fail("listener")();
    withContext(listening(emitter, "ping", listener), () => emitter.emit("ping"));
    expect(label(await failed)).toBe("listener");
  });

  test("of both kinds of method, addEventListener wins, and a listener is called once", () => {
    const aliased = new EventEmitter();
    Object.assign(aliased, { addEventListener: aliased.on, removeEventListener: aliased.off });
    const added = [];
    const separate = Object.assign(new EventEmitter(), {
      addEventListener: (_, listener) => added.push(listener),
      removeEventListener: () => added.pop(),
      dispatchEvent: (event) => added.forEach((listener) => listener(event)),
    });
    const heard = [];
    const hear = (value) => heard.push(value);
    withContext(listening(aliased, "ping", hear), () => aliased.emit("ping", "aliased"));
    withContext(listening(separate, "ping", hear), () => {
      separate.emit("ping", "emitted");
      separate.dispatchEvent("dispatched");
    });
    expect([heard, aliased.listenerCount("ping"), added]).toEqual([["aliased", "dispatched"], 0, []]);
  });

  test("refuses the options that only an EventTarget has", async () => {
    const call = () => listening(new EventEmitter(), "ping", () => {}, { capture: true });
    await expectError(call, TypeError, /unknown option "capture": pass { once }/);
  });
});
