/** The key of the method by which Node, Bun and Deno let an object say how `console` shows it. */
export const inspectKey: unique symbol = /* @__PURE__ */ Symbol.for("nodejs.util.inspect.custom");

/** That method's third argument. */
export type Inspect = (value: unknown, options: object) => string;
