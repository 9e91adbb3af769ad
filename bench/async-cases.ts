// Each case is written out in full, since a shared helper would add its own cost to all of them.
import { caught, fail, work, type Case } from "./case.js";
import { asyncCleanup, asyncManager, asyncResource } from "./resources.js";

export const asyncCases: Record<string, Case> = {
  "empty async stack": {
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          work();
        } finally {
          await stack.disposeAsync();
        }
      },
  },
  "1 async resource": {
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          stack.use(asyncResource());
          work();
        } finally {
          await stack.disposeAsync();
        }
      },
    byHand: async () => {
      const a = asyncResource();
      try {
        work();
      } finally {
        await a[Symbol.asyncDispose]();
      }
    },
  },
  "4 async resources": {
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          stack.use(asyncResource());
          stack.use(asyncResource());
          stack.use(asyncResource());
          stack.use(asyncResource());
          work();
        } finally {
          await stack.disposeAsync();
        }
      },
    byHand: async () => {
      const a = asyncResource();
      try {
        const b = asyncResource();
        try {
          const c = asyncResource();
          try {
            const d = asyncResource();
            try {
              work();
            } finally {
              await d[Symbol.asyncDispose]();
            }
          } finally {
            await c[Symbol.asyncDispose]();
          }
        } finally {
          await b[Symbol.asyncDispose]();
        }
      } finally {
        await a[Symbol.asyncDispose]();
      }
    },
  },
  "1,000 async resources": {
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          for (let i = 0; i < 1000; i++) stack.use(asyncResource());
        } finally {
          await stack.disposeAsync();
        }
      },
    byHand: async () => {
      const open = [];
      try {
        for (let i = 0; i < 1000; i++) open.push(asyncResource());
      } finally {
        for (let each = open.pop(); each; each = open.pop()) await each[Symbol.asyncDispose]();
      }
    },
  },
  "4 async defers": {
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          stack.defer(asyncCleanup());
          stack.defer(asyncCleanup());
          stack.defer(asyncCleanup());
          stack.defer(asyncCleanup());
        } finally {
          await stack.disposeAsync();
        }
      },
  },
  "4 async callbacks": {
    ours:
      ({ AsyncResourceStack }) =>
      async () => {
        const stack = new AsyncResourceStack();
        try {
          stack.callback(asyncCleanup(), 1);
          stack.callback(asyncCleanup(), 1);
          stack.callback(asyncCleanup(), 1);
          stack.callback(asyncCleanup(), 1);
        } finally {
          await stack.disposeAsync();
        }
      },
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          stack.adopt(1, asyncCleanup());
          stack.adopt(1, asyncCleanup());
          stack.adopt(1, asyncCleanup());
          stack.adopt(1, asyncCleanup());
        } finally {
          await stack.disposeAsync();
        }
      },
  },
  "4 async class managers": {
    ours:
      ({ AsyncResourceStack }) =>
      async () => {
        const stack = new AsyncResourceStack();
        try {
          await stack.enterContext(asyncManager());
          await stack.enterContext(asyncManager());
          await stack.enterContext(asyncManager());
          await stack.enterContext(asyncManager());
          work();
        } finally {
          await stack.disposeAsync();
        }
      },
    byHand: async () => {
      const a = asyncManager();
      await a.enter();
      try {
        const b = asyncManager();
        await b.enter();
        try {
          const c = asyncManager();
          await c.enter();
          try {
            const d = asyncManager();
            await d.enter();
            try {
              work();
            } finally {
              await d.exit();
            }
          } finally {
            await c.exit();
          }
        } finally {
          await b.exit();
        }
      } finally {
        await a.exit();
      }
    },
  },
  "async generator manager": {
    ours: ({ AsyncResourceStack, asyncContextManager }) => {
      const opened = asyncContextManager(async function* () {
        const value = asyncResource();
        try {
          yield value;
        } finally {
          await value[Symbol.asyncDispose]();
        }
      });
      return async () => {
        const stack = new AsyncResourceStack();
        try {
          await stack.enterContext(opened());
        } finally {
          await stack.disposeAsync();
        }
      };
    },
  },
  "false async enterIf": {
    ours:
      ({ AsyncResourceStack }) =>
      async () => {
        const stack = new AsyncResourceStack();
        try {
          await stack.enterIf(false, asyncResource);
        } finally {
          await stack.disposeAsync();
        }
      },
  },
  "async popAll of 4": {
    ours:
      ({ AsyncResourceStack }) =>
      async () => {
        const stack = new AsyncResourceStack();
        try {
          stack.use(asyncResource());
          stack.use(asyncResource());
          stack.use(asyncResource());
          stack.use(asyncResource());
          await stack.popAll().disposeAsync();
        } finally {
          await stack.disposeAsync();
        }
      },
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          stack.use(asyncResource());
          stack.use(asyncResource());
          stack.use(asyncResource());
          stack.use(asyncResource());
          await stack.move().disposeAsync();
        } finally {
          await stack.disposeAsync();
        }
      },
  },
  "async run": {
    ours:
      ({ AsyncResourceStack }) =>
      () =>
        AsyncResourceStack.run((stack) => void stack.use(asyncResource())),
  },
  withAsyncContext: {
    ours:
      ({ withAsyncContext }) =>
      () =>
        withAsyncContext(asyncResource(), work),
  },
  "throwing async body": {
    stack:
      ({ AsyncStack }) =>
      async () => {
        const stack = new AsyncStack();
        try {
          try {
            stack.use(asyncResource());
            fail();
          } finally {
            await stack.disposeAsync();
          }
        } catch (error) {
          caught(error);
        }
      },
  },
  "throwing async body, under run": {
    ours:
      ({ AsyncResourceStack }) =>
      async () => {
        try {
          await AsyncResourceStack.run((stack) => fail(stack.use(asyncResource())));
        } catch (error) {
          caught(error);
        }
      },
  },
};
