import { checkFunction } from "../../polyfill/common/misuse.js";
import { newAsyncScope } from "../engine/blocks/work.js";
import { enterAsync } from "../engine/stack/enter-async.js";
import { enterOrRefuse } from "../engine/stack/enter.js";
import { type AsyncScope, newScope, type Scope } from "../engine/stack/state.js";
import { unwindAsync } from "../engine/stack/unwind-async.js";
import { unwind } from "../engine/stack/unwind.js";
import { markPassesOn, named } from "../protocol/context.js";
import { markAsync } from "../protocol/function-kind.js";
import { noop } from "../protocol/noop.js";
import { asExitResult, doubted, failure, raise } from "../protocol/outcome.js";
import type {
  AsyncContext,
  AsyncContextManager,
  Context,
  ContextManager,
  ContextValue,
  IfSwallows,
  Outcome,
  SyncOnly,
  SyncValue,
} from "../protocol/types.js";
import { checkSyncFactory, CycleGuard } from "./common/factory.js";

/** One opening of the shared context, from its first user to its last. */
class Lease<T, S extends Scope = Scope> {
  users: number = 0;
  #allSucceeded = true;

  constructor(
    readonly scope: S,
    readonly value: T,
  ) {}

  /** For the last user out, gives the outcome to close with: a success only if every user had one. */
  leave(outcome: Outcome): Outcome | undefined {
    const trusted = this.#allSucceeded;
    if (outcome.status !== "success") this.#allSucceeded = false;
    if (--this.users > 0) return;
    return trusted ? outcome : doubted(outcome);
  }
}

function held<T>(name: string, lease: T | undefined): T {
  if (!lease)
    throw new TypeError(`${name}() was exited more often than entered: use enterContext(), not push()`);
  return lease;
}

/**
 * Makes a manager that lets many users share one resource. A user is any code that has entered the manager and not
 * yet exited it. The first user to enter opens the resource, by entering `factory()`. The last user to exit closes
 * it.
 *
 * A user who comes after that opens a new one. For an async context, use {@link asyncShared}.
 *
 * @example
 * const scratch = shared(() => tempDir());
 * withContext(scratch, (outer) => withContext(scratch, (inner) => inner === outer)); // true
 */
export function shared<C extends Context, P = never>(
  factory: () => SyncOnly<C, P>,
): ContextManager<SyncValue<C>, IfSwallows<C, boolean, void>> {
  checkSyncFactory("shared", factory, "asyncShared");
  let lease: Lease<unknown> | undefined;
  const guard = new CycleGuard("shared");
  const manager = {
    ...named("shared"),
    enter(): unknown {
      guard.check();
      if (!lease) {
        const scope = newScope();
        lease = new Lease(
          scope,
          guard.run(() => enterOrRefuse(scope, factory(), "shared", "use asyncShared()")),
        );
      }
      lease.users++;
      return lease.value;
    },
    exit(outcome: Outcome): boolean {
      const current = held("shared", lease);
      const last = current.leave(outcome);
      if (!last) return false;
      lease = undefined;
      return asExitResult(unwind(current.scope, last), outcome);
    },
  };
  markPassesOn(manager.exit, () => lease?.scope);
  return manager as never;
}

/**
 * Makes an async manager that lets many users share one resource. The first user to enter opens it, and the last user
 * to exit closes it. It is {@link shared} for any context.
 *
 * A user who comes while the resource is closing waits for it to close, and then opens a new one.
 *
 * @example
 * const index = asyncShared(() => open("index.bin"));
 * await Promise.all([1, 2, 3].map(() => withAsyncContext(index, (file) => file.stat())));
 */
export function asyncShared<C extends AsyncContext>(
  factory: () => C,
): AsyncContextManager<ContextValue<C>, IfSwallows<C, boolean, void>> {
  checkFunction("asyncShared", factory);
  let lease: Lease<Promise<unknown>, AsyncScope> | undefined;
  let closing: AsyncScope | undefined;
  let closed: Promise<void> | undefined;
  const guard = new CycleGuard("asyncShared");
  const open = async (scope: AsyncScope): Promise<unknown> => {
    await closed;
    try {
      return await guard.run(() => enterAsync(scope, factory(), "asyncShared"));
    } catch (error) {
      // A disposable that is also a promise is on the scope even though it rejected.
      scope.maySwallow = false;
      return await unwindAsync(scope, failure(error), (reached) => {
        lease = undefined;
        raise(reached);
      });
    }
  };
  const manager = {
    ...named("asyncShared"),
    async enter(): Promise<unknown> {
      guard.check();
      if (!lease) {
        const scope = newAsyncScope();
        lease = new Lease(scope, open(scope));
      }
      lease.users++;
      return await lease.value;
    },
    async exit(outcome: Outcome): Promise<boolean> {
      const current = held("asyncShared", lease);
      const last = current.leave(outcome);
      if (!last) return false;
      lease = undefined;
      // Set first, since the closing starts at once and may itself bring a user.
      let markClosed = noop;
      closed = new Promise((resolve) => (markClosed = resolve));
      closing = current.scope;
      try {
        return await unwindAsync(current.scope, last, (reached) => asExitResult(reached, outcome));
      } finally {
        closing = undefined;
        markClosed();
      }
    },
  };
  markPassesOn(markAsync(manager.exit), () => closing ?? lease?.scope);
  return manager as never;
}
