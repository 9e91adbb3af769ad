/** What reflect-metadata adds to `Reflect`. */
interface Metadata {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Decorators such as NestJS's keep a method's route and guards under the function itself. */
function copyMetadata(wrapper: object, original: object): void {
  const metadata = Reflect as unknown as Metadata;
  for (const key of metadata.getOwnMetadataKeys?.(original) ?? [])
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, original), wrapper);
}

/** Gives a wrapper the name, the length, the own properties and the metadata of the function that it stands for. */
export function imitate<F extends object>(wrapper: F, original: object): F {
  const properties: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(original);
  // These belong to the kind of function, and some cannot be redefined.
  for (const key of ["prototype", "arguments", "caller"]) delete properties[key];
  // With this one, `promisify(wrapper)` would go round the wrapper.
  delete properties[Symbol.for("nodejs.util.promisify.custom")];
  copyMetadata(wrapper, original);
  return Object.defineProperties(wrapper, properties);
}
