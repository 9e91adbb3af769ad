import { extrasOf, type Scope, wakeAll } from "./scope.js";

/** The async entries that are still being entered. They follow the scope's entries when those move. */
export interface Flights {
  scope: Scope;
  count: number;
  /** Unwindings that wait for the count to reach zero. */
  waiters: (() => void)[];
}

/** Until the matching `land`, an unwinding of the scope waits. */
export function takeOff(scope: Scope): Flights {
  const flights = (extrasOf(scope).flights ??= { scope, count: 0, waiters: [] });
  flights.count++;
  return flights;
}

export function land(flights: Flights): void {
  if (--flights.count === 0) wakeAll(flights.waiters);
}
