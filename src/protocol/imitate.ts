/** Gives a wrapper the name, the length and the own properties of the function that it stands for. */
export function imitate<F extends object>(wrapper: F, original: object): F {
  const properties: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(original);
  // These belong to the kind of function, and some cannot be redefined.
  for (const key of ["prototype", "arguments", "caller"]) delete properties[key];
  // With this one, `promisify(wrapper)` would go round the wrapper.
  delete properties[Symbol.for("nodejs.util.promisify.custom")];
  return Object.defineProperties(wrapper, properties);
}
