// Each call must fail to compile.
import { open } from "node:fs/promises";
import { lazy, ResourceStack, withContext } from "resource-stack";
declare const handle: AsyncDisposable;
declare const slow: { dispose(): Promise<void> };
declare const both: AsyncDisposable & { dispose(): void };
const stack = new ResourceStack();
stack.enterContext(open("a"));
stack.enterContext(handle);
stack.enterContext(slow);
stack.enterContext(both);
withContext(open("a"), () => 1);
stack.enterIf("a", open);
lazy(() => open("a"));
