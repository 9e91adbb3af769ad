export * as res from "../lifecycle.js";
export { AsyncResourceStack as Teardown } from "../lifecycle.js";
