export * as res from "./resources.js";
export { Scope as Lifetime, SyncScope as Teardown } from "./lifecycle.js";
export { inTransaction, beginWork } from "./sql.js";
