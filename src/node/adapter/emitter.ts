/** Spelt out, as are the other shapes of Node's objects, so that the declarations need no `@types/node`. */
export interface Emitter {
  on(type: string, listener: (...args: unknown[]) => void): unknown;
  removeListener(type: string, listener: (...args: unknown[]) => void): unknown;
}
