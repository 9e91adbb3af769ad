// Each call must fail to compile.
import { ResourceStack, withContext, asyncTransaction, AsyncResourceStack, lazy } from "resource-stack";
const stack = new ResourceStack();
stack.enterContext({ enter: async () => 1, async exit() {} });
stack.enterContext({ enter: async () => 1, exit() {} });
stack.enterContext({ enter: () => 1, async exit() {} });
stack.enterContext(asyncTransaction({ commit() {}, rollback() {} }));
withContext(asyncTransaction({ commit() {}, rollback() {} }), () => 1);
withContext(asyncTransaction({ commit() {}, rollback() {} }));
stack.enterContext(new AsyncResourceStack());
stack.enterIf(true, () => asyncTransaction({ commit() {}, rollback() {} }));
lazy(() => asyncTransaction({ commit() {}, rollback() {} }));
