import { listening, withContext } from "resource-stack";
import { dispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { expectError } from "../support.js";

// Node 14 has no `EventTarget`. Emitters are tested in test/node.
if (typeof EventTarget !== "undefined") {
  describe("listening on an EventTarget", () => {
    const fire = (target) => target.dispatchEvent(new Event("ping"));

    test("hears events until disposal, whatever its options", () => {
      for (const options of [undefined, { capture: true }, { passive: true }]) {
        const target = new EventTarget();
        const heard = [];
        function listener(event) {
          heard.push([this === target, event.type]);
        }
        withContext(listening(target, "ping", listener, options), () => fire(target));
        fire(target);
        expect(heard).toEqual([[true, "ping"]]);
      }
    });

    test("two uses of one listener are independent", () => {
      const target = new EventTarget();
      let count = 0;
      const listener = () => count++;
      const first = listening(target, "ping", listener);
      listening(target, "ping", listener);
      fire(target);
      first[dispose]();
      fire(target);
      expect(count).toBe(3);
    });

    test("once and signal end it early", () => {
      const target = new EventTarget();
      const controller = new AbortController();
      const heard = [];
      listening(target, "ping", () => heard.push("once"), { once: true });
      listening(target, "ping", () => heard.push("signal"), { signal: controller.signal });
      fire(target);
      fire(target);
      controller.abort();
      fire(target);
      expect(heard).toEqual(["once", "signal", "signal"]);
    });

    test("says so when it is entered after its disposal", async () => {
      const spent = listening(new EventTarget(), "ping", fire);
      spent[dispose]();
      await expectError(() => withContext(spent, () => {}), TypeError, /call listening\(\) for each block/);
    });

    test("bad input", async () => {
      const target = new EventTarget();
      await expectError(() => listening(null, "ping", fire), TypeError, /got null: pass an EventTarget/);
      await expectError(() => listening(target, fire), TypeError, /a function as its type/);
      await expectError(() => listening(target, "ping"), TypeError, /got undefined: pass a function/);
      await expectError(() => listening(target, "ping", fire, true), TypeError, /pass { once, capture/);
    });
  });
}
