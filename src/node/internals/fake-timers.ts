// Relies on: the way from a fake of @sinonjs/fake-timers, which Jest and vitest use too, back to the original.
// Buys: graces and timeouts pass in real time, even if timers were faked before this package was loaded.
// Without it: in such a test they pass only as the test turns its clock.

/** `owner[name]`, or the function that it stands in for if it is faked already. */
export function real<T, K extends keyof T & string>(owner: T, name: K): T[K] {
  const { clock } = owner[name] as { clock?: Record<string, T[K]> };
  return clock?.[`_${name}`] ?? owner[name];
}
