export { AsyncResourceStack as Scope, ResourceStack as SyncScope, closing, aborted, listening } from "resource-stack";
export { runMain as bootstrap, tempDir as scratchDir } from "resource-stack/node";
