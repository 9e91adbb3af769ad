import { detach } from "./children.js";
import { Flag, type Scope, wakeAll } from "./scope.js";

/** Moves the entries to the empty scope `to`, with the signal and the arrivals that belong to them. */
export function transfer(from: Scope, to: Scope): void {
  to.top = from.top;
  to.flags = from.flags & Flag.Parallel;
  from.top = undefined;
  const extras = from.extras;
  if (extras) {
    const { controller, flights } = extras;
    to.extras = { controller, flights };
    extras.controller = extras.flights = undefined;
    if (flights) flights.scope = to;
    wakeAll(flights?.waiters);
  }
}

export function move(from: Scope, to: Scope): void {
  transfer(from, to);
  from.flags |= Flag.Sealed;
  detach(from);
}
