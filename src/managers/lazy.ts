import { checkFunction } from "../../polyfill/common/misuse.js";
import { newAsyncScope } from "../engine/blocks/work.js";
import { enterAsync } from "../engine/stack/enter-async.js";
import { enterOrRefuse } from "../engine/stack/enter.js";
import { enteringOf } from "../engine/stack/entering.js";
import { isSealed, seal } from "../engine/stack/scope.js";
import { newScope, type Scope } from "../engine/stack/state.js";
import { exitAsync } from "../engine/stack/unwind-async.js";
import { exit } from "../engine/stack/unwind.js";
import { markPassesOn, named } from "../protocol/context.js";
import { markAsync } from "../protocol/function-kind.js";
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
import { standIn } from "./common/stand-in.js";

function checkLive(name: string, scope: Scope): void {
  if (isSealed(scope))
    throw new ReferenceError(`A getter from ${name}() was called after its exit: call it in the block`);
}

/**
 * Makes a manager that opens a resource only if it turns out to be needed. The manager's value is a getter function.
 * The first call of the getter enters `factory()`, and every call returns that context's value.
 *
 * The resource closes when the manager exits. For an async context, use {@link asyncLazy}, whose getter returns a
 * promise.
 *
 * @example
 * const scratch = stack.enterContext(lazy(() => tempDir()));
 * if (process.env.DEBUG) writeFileSync(join(scratch().path, "dump.txt"), "state");
 */
export function lazy<C extends Context, P = never>(
  factory: () => SyncOnly<C, P>,
): ContextManager<() => SyncValue<C>, IfSwallows<C, boolean, void>> {
  checkSyncFactory("lazy", factory, "asyncLazy");
  return standIn("lazy", () => {
    const scope = newScope();
    let opened: [unknown] | undefined;
    const guard = new CycleGuard("lazy");
    const get = (): unknown => {
      checkLive("lazy", scope);
      guard.check();
      return (opened ??= [guard.run(() => enterOrRefuse(scope, factory(), "lazy", "use asyncLazy()"))])[0];
    };
    return {
      ...named("lazy"),
      enter: () => get,
      exit: markPassesOn(
        (outcome: Outcome): boolean => {
          opened = undefined;
          seal(scope);
          return exit(scope, outcome);
        },
        () => scope,
      ),
    };
  }) as never;
}

/**
 * Makes an async manager that opens a resource only if it turns out to be needed. It is {@link lazy} for any context,
 * and its getter returns a promise. Calls that overlap share one call of `factory`.
 *
 * @example
 * const log = await stack.enterContext(asyncLazy(() => open("errors.log", "w")));
 * await (await log()).write("the first error creates the file\n");
 */
export function asyncLazy<C extends AsyncContext>(
  factory: () => C,
): AsyncContextManager<() => Promise<ContextValue<C>>, IfSwallows<C, boolean, void>> {
  checkFunction("asyncLazy", factory);
  return standIn("asyncLazy", (_, whenAborted) => {
    const scope = newAsyncScope();
    enteringOf(scope).whenAborted = whenAborted;
    let opening: Promise<unknown> | undefined;
    const guard = new CycleGuard("asyncLazy");
    const open = (): Promise<unknown> => enterAsync(scope, factory(), "asyncLazy");
    const get = async (): Promise<unknown> => {
      checkLive("asyncLazy", scope);
      guard.check();
      return await (opening ??= guard.run(open).catch((error) => {
        opening = undefined;
        throw error;
      }));
    };
    function close(outcome: Outcome): Promise<boolean> {
      opening = undefined;
      seal(scope);
      return exitAsync(scope, outcome);
    }
    // A statement of its own, since the minifier of webpack 5.114 loses the call of `exitAsync` in one expression.
    markPassesOn(markAsync(close), () => scope);
    return { ...named("asyncLazy"), enter: () => get, exit: close };
  }) as never;
}
