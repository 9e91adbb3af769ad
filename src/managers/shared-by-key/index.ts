import { checkFunction } from "../../../polyfill/common/misuse.js";
import { addErrors, ensureGroup } from "../../engine/blocks/group.js";
import { newAsyncScope } from "../../engine/blocks/work.js";
import { isSealed, seal } from "../../engine/stack/scope.js";
import { unwindAsync } from "../../engine/stack/unwind-async.js";
import { captureContext } from "../../protocol/async-context.js";
import { markPassesOn, named } from "../../protocol/context.js";
import { markAsync } from "../../protocol/function-kind.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";
import type { AsyncContext, AsyncContextManager, ContextValue } from "../../protocol/types.js";
import { standIn } from "../common/stand-in.js";
import { type Keeper, Opening } from "./opening.js";
import { User } from "./user.js";

export interface SharedByKeyOptions<K> {
  /**
   * How many milliseconds a resource stays open after its last user has left. The default is 0. With `Infinity`,
   * having no users never closes it.
   */
  idle?: number | undefined;
  /**
   * Receives the errors that no user can be given: from closing a resource, or from opening one that nobody waits for
   * any longer. By default the exit of the `sharedByKey` throws them.
   */
  onError?: ((error: unknown, key: K) => unknown) | undefined;
}

/** The value of a `sharedByKey`. `K` is the type of a key, and `T` is the value of a key's resource. */
export interface SharedByKey<K, T> {
  /**
   * Returns a manager for the key's resource. Entering that manager makes you a user of the resource, and opens the
   * resource if it is not open. Exiting it ends your use. Calling `get` alone opens nothing.
   */
  get(key: K): AsyncContextManager<T, void>;
  /**
   * Stops handing out the key's current resource, for example because it is broken. Its present users keep it, and it
   * closes when the last of them has left. The next user opens a new one.
   *
   * Pass the broken resource as `value`, so that nothing happens if a healthy one has already taken its place.
   */
  retire(key: K, value?: T): void;
  /**
   * Opens a new resource for the key, and retires the old one once the new one is ready. Until then, users still get
   * the old one. If the new one fails to open, the promise rejects, and the old one stays in use.
   */
  replace(key: K): Promise<void>;
}

function share<K>(factory: (key: K) => unknown, { idle = 0, onError }: SharedByKeyOptions<K>): unknown {
  const current = new Map<K, Opening<K>>();
  /** The openings of `replace` that are under way, and that no `retire` has outdated. */
  const replacements = new Set<Opening<K>>();
  const scope = newAsyncScope();
  // Together, so that one key's context may be a user of another's.
  scope.options = { parallel: true };
  let count = 0;

  const keeper: Keeper<K> = {
    scope,
    idle,
    factory,
    ...captureContext(),
    forget(opening) {
      if (current.get(opening.key) === opening) current.delete(opening.key);
    },
    async report(error, key) {
      try {
        if (!onError) throw error;
        await onError(error, key);
      } catch (left) {
        addErrors(ensureGroup(scope), [left]);
      }
    },
  };

  function checkLive(member: string): void {
    if (isSealed(scope))
      throw new ReferenceError(`${member}() of a sharedByKey() was used after its exit: use it in the block`);
  }

  /** The opening that a new user of the key shares. */
  function openingFor(key: K): Opening<K> {
    checkLive("get");
    const known = current.get(key);
    known?.guard.check();
    if (known && !known.isClosing) return known;
    const opening = new Opening(keeper, key, count++);
    current.set(key, opening);
    opening.open(known);
    return opening;
  }

  const members: SharedByKey<K, unknown> = {
    get: (key) =>
      standIn("sharedByKey().get", (_, whenAborted) => new User(openingFor, key, whenAborted)) as never,
    retire(key, value) {
      const opening = current.get(key);
      if (value === undefined) {
        // `includes` compares as a `Map` does.
        for (const each of replacements) if ([key].includes(each.key)) replacements.delete(each);
      }
      if (value === undefined || Object.is(opening?.opened?.[0], value)) void opening?.retire();
    },
    async replace(key) {
      checkLive("replace");
      const opening = new Opening(keeper, key, count++);
      replacements.add(opening);
      opening.open();
      try {
        await opening.join();
        const old = current.get(key);
        // Of two that overlap, the one that began last has read the newer settings.
        const isOutdated = !replacements.has(opening) || (old && old.order > opening.order);
        if (!isOutdated) current.set(key, opening);
        const retiring = (isOutdated ? opening : old)?.retire();
        opening.removeUser();
        await retiring;
      } finally {
        replacements.delete(opening);
      }
    },
  };

  const exit = markAsync(async (): Promise<void> => {
    seal(scope);
    await keeper.inContext(() => unwindAsync(scope, UNKNOWN, raise));
  });

  return { ...named("sharedByKey"), enter: () => members, exit: markPassesOn(exit, () => scope) };
}

/**
 * Makes an async manager that keeps one shared resource for each key, such as a connection pool for each tenant. Keys
 * are compared as in a `Map`. The manager's value has the methods `get`, `retire` and `replace`.
 *
 * The first user of a key opens its resource, by entering `factory(key)`. The resource closes `idle` milliseconds
 * after its last user has left. When the stack that entered `sharedByKey` closes, it waits for the present users and
 * closes every resource.
 *
 * @example
 * const logs = await stack.enterContext(sharedByKey((name: string) => open(`${name}.log`, "a"), { idle: 60_000 }));
 * await withAsyncContext(logs.get("acme"), (log) => log.write("a line\n"));
 */
export function sharedByKey<K, C extends AsyncContext>(
  factory: (key: K) => C,
  options?: SharedByKeyOptions<K>,
): AsyncContextManager<SharedByKey<K, ContextValue<C>>, void> {
  checkFunction("sharedByKey", factory);
  checkOptions("sharedByKey", options, ["idle", "onError"]);
  checkMilliseconds("sharedByKey", "idle", options?.idle);
  if (options?.onError !== undefined) checkFunction("sharedByKey", options.onError);
  return standIn("sharedByKey", () => share(factory, options ?? {})) as never;
}
