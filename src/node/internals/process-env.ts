// Relies on: the real `process.env` being no plain object on Node.
// Buys: `env` restores a variable in a plain copy that a test has put in the place of `process.env` meanwhile.
// Without it: the real environment is known only by its identity, as it is on Bun and Deno.

const atLoad: object = /* @__PURE__ */ (() => process.env)();

/** On Bun and Deno the real environment is a plain object, so there it is known by its identity. */
export function isCopy(variables: object): boolean {
  return variables !== atLoad && Object.getPrototypeOf(variables) === Object.prototype;
}
