// Each case is written out in full, since a shared helper would add its own cost to all of them.
import { caught, fail, work, type Case } from "./case.js";
import { cleanup, manager, resource } from "./resources.js";

export const syncCases: Record<string, Case> = {
  "empty stack": {
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          work();
        } finally {
          stack.dispose();
        }
      },
  },
  "1 resource": {
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          stack.use(resource());
          work();
        } finally {
          stack.dispose();
        }
      },
    byHand: () => {
      const a = resource();
      try {
        work();
      } finally {
        a[Symbol.dispose]();
      }
    },
  },
  "4 resources": {
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          stack.use(resource());
          stack.use(resource());
          stack.use(resource());
          stack.use(resource());
          work();
        } finally {
          stack.dispose();
        }
      },
    byHand: () => {
      const a = resource();
      try {
        const b = resource();
        try {
          const c = resource();
          try {
            const d = resource();
            try {
              work();
            } finally {
              d[Symbol.dispose]();
            }
          } finally {
            c[Symbol.dispose]();
          }
        } finally {
          b[Symbol.dispose]();
        }
      } finally {
        a[Symbol.dispose]();
      }
    },
  },
  "1,000 resources": {
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          for (let i = 0; i < 1000; i++) stack.use(resource());
        } finally {
          stack.dispose();
        }
      },
    byHand: () => {
      const open = [];
      try {
        for (let i = 0; i < 1000; i++) open.push(resource());
      } finally {
        for (let each = open.pop(); each; each = open.pop()) each[Symbol.dispose]();
      }
    },
  },
  "4 defers": {
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          stack.defer(cleanup());
          stack.defer(cleanup());
          stack.defer(cleanup());
          stack.defer(cleanup());
        } finally {
          stack.dispose();
        }
      },
  },
  "4 callbacks": {
    ours:
      ({ ResourceStack }) =>
      () => {
        const stack = new ResourceStack();
        try {
          stack.callback(cleanup(), 1);
          stack.callback(cleanup(), 1);
          stack.callback(cleanup(), 1);
          stack.callback(cleanup(), 1);
        } finally {
          stack.dispose();
        }
      },
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          stack.adopt(1, cleanup());
          stack.adopt(1, cleanup());
          stack.adopt(1, cleanup());
          stack.adopt(1, cleanup());
        } finally {
          stack.dispose();
        }
      },
  },
  "4 class managers": {
    ours:
      ({ ResourceStack }) =>
      () => {
        const stack = new ResourceStack();
        try {
          stack.enterContext(manager());
          stack.enterContext(manager());
          stack.enterContext(manager());
          stack.enterContext(manager());
          work();
        } finally {
          stack.dispose();
        }
      },
    byHand: () => {
      const a = manager();
      a.enter();
      try {
        const b = manager();
        b.enter();
        try {
          const c = manager();
          c.enter();
          try {
            const d = manager();
            d.enter();
            try {
              work();
            } finally {
              d.exit();
            }
          } finally {
            c.exit();
          }
        } finally {
          b.exit();
        }
      } finally {
        a.exit();
      }
    },
  },
  "generator manager": {
    ours: ({ ResourceStack, contextManager }) => {
      const opened = contextManager(function* () {
        const value = resource();
        try {
          yield value;
        } finally {
          value[Symbol.dispose]();
        }
      });
      return () => {
        const stack = new ResourceStack();
        try {
          stack.enterContext(opened());
        } finally {
          stack.dispose();
        }
      };
    },
  },
  "false enterIf": {
    ours:
      ({ ResourceStack }) =>
      () => {
        const stack = new ResourceStack();
        try {
          stack.enterIf(false, resource);
        } finally {
          stack.dispose();
        }
      },
  },
  "popAll of 4": {
    ours:
      ({ ResourceStack }) =>
      () => {
        const stack = new ResourceStack();
        try {
          stack.use(resource());
          stack.use(resource());
          stack.use(resource());
          stack.use(resource());
          stack.popAll().dispose();
        } finally {
          stack.dispose();
        }
      },
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          stack.use(resource());
          stack.use(resource());
          stack.use(resource());
          stack.use(resource());
          stack.move().dispose();
        } finally {
          stack.dispose();
        }
      },
  },
  run: {
    ours:
      ({ ResourceStack }) =>
      () =>
        ResourceStack.run((stack) => void stack.use(resource())),
  },
  withContext: {
    ours:
      ({ withContext }) =>
      () =>
        withContext(resource(), work),
  },
  "throwing body": {
    stack:
      ({ Stack }) =>
      () => {
        const stack = new Stack();
        try {
          try {
            stack.use(resource());
            fail();
          } finally {
            stack.dispose();
          }
        } catch (error) {
          caught(error);
        }
      },
  },
  "throwing body, under run": {
    ours:
      ({ ResourceStack }) =>
      () => {
        try {
          ResourceStack.run((stack) => fail(stack.use(resource())));
        } catch (error) {
          caught(error);
        }
      },
  },
};
