import type { SymbolName } from "./symbols.js";

/**
 * For each stack class, by the name of its dispose symbol: an object to inherit from, followed by the class's prototype
 * once that is loaded. An heir is so an instance of the class, without pulling it into a bundle that has no use for it.
 */
export const lineage: Record<SymbolName, [heir: object, prototype?: object]> = {
  dispose: [{}],
  asyncDispose: [{}],
};
