/** What `object` keeps under a symbol of its own that has this description, or `undefined`. */
export function hidden(object: object, name: string): unknown {
  const key = Object.getOwnPropertySymbols(object).find(({ description }) => description === name);
  return key && Reflect.get(object, key);
}
