// A mocked clock that is always put back.
import FakeTimers from "@sinonjs/fake-timers";
import { closing, withContext } from "resource-stack";

withContext(closing(FakeTimers.install({ now: 0, toFake: ["Date", "setTimeout"] }), "uninstall"), (clock) => {
  setTimeout(() => console.log(new Date().toISOString()), 60_000);
  clock.tick(60_000); // => 1970-01-01T00:01:00.000Z
});

console.log(new Date().getFullYear() > 1970); // => true
