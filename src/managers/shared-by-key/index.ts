import { checkFunction } from "../../../polyfill/misuse.js";
import { addErrors, groupOf } from "../../engine/blocks/group.js";
import { configure, isSealed, seal } from "../../engine/stack/scope.js";
import { newAsyncScope } from "../../engine/stack/state.js";
import { unwindAsync } from "../../engine/stack/unwind-async.js";
import { markPassesOn, named } from "../../protocol/context.js";
import { markAsync } from "../../protocol/function-kind.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";
import type { AsyncContext, AsyncContextManager, ContextValue } from "../../protocol/types.js";
import { standIn } from "../common/stand-in.js";
import { type Keeper, Opening } from "./opening.js";

interface SharedByKeyOptions<K> {
  /** Milliseconds from a key's last user to its closing: 0 by default, or `Infinity`. */
  idle?: number | undefined;
  /** Gets the errors of closings. Without it, the exit throws them. */
  onError?: ((error: unknown, key: K) => unknown) | undefined;
}

interface SharedByKey<K, T> {
  /** A context that gives the key's value. Its users share one opening, and its failure. Re-entrant. */
  get(key: K): AsyncContextManager<T, void>;
  /** The next user opens anew, and the old one closes after its last user. With `value`, only if that is current. */
  retire(key: K, value?: T): void;
  /** Opens a new one, and then retires the old. If the opening fails, it rejects, and the old one stays. */
  replace(key: K): Promise<void>;
}

function share<K>(factory: (key: K) => unknown, { idle = 0, onError }: SharedByKeyOptions<K>): unknown {
  const current = new Map<K, Opening<K>>();
  /** The openings of `replace` that are under way, and that no `retire` has outdated. */
  const replacements = new Set<Opening<K>>();
  const scope = newAsyncScope();
  // Together, so that one key's context may be a user of another's.
  configure(scope, { parallel: true });
  let count = 0;

  const keeper: Keeper<K> = {
    scope,
    idle,
    forget(opening) {
      if (current.get(opening.key) === opening) current.delete(opening.key);
    },
    async report(error, key) {
      try {
        if (!onError) throw error;
        await onError(error, key);
      } catch (left) {
        addErrors(groupOf(scope), [left]);
      }
    },
  };

  function checkLive(member: string): void {
    if (isSealed(scope))
      throw new ReferenceError(`${member}() of a sharedByKey() was used after its exit: use it in the block`);
  }

  function newUser(key: K): AsyncContextManager<unknown, void> {
    let opening: Opening<K>;
    const enter = async (): Promise<unknown> => {
      checkLive("get");
      const known = current.get(key);
      if (known && !known.value)
        throw new TypeError("A key of sharedByKey() was used by its own factory: it cannot depend on itself");
      current.set(key, (opening = known ?? new Opening(keeper, key, count++)));
      opening.addUser();
      try {
        return await (opening.value ?? opening.open(factory));
      } catch (error) {
        opening.removeUser();
        throw error;
      }
    };
    return { [Symbol.toStringTag]: "sharedByKey().get()", enter, exit: () => opening.removeUser() } as never;
  }

  const members: SharedByKey<K, unknown> = {
    get: (key) => standIn("get", () => newUser(key)) as never,
    retire(key, value) {
      const opening = current.get(key);
      // `includes` compares as a `Map` does.
      for (const each of value === undefined ? replacements : [])
        if ([key].includes(each.key)) replacements.delete(each);
      if (value === undefined || Object.is(opening?.opened?.[0], value)) opening?.retire();
    },
    async replace(key) {
      checkLive("replace");
      const opening = new Opening(keeper, key, count++);
      opening.addUser();
      replacements.add(opening);
      try {
        await opening.open(factory);
        const old = current.get(key);
        // Of two that overlap, the one that began last has read the newer settings.
        if (!replacements.has(opening) || (old && old.order > opening.order)) return opening.retire();
        current.set(key, opening);
        old?.retire();
      } finally {
        replacements.delete(opening);
        opening.removeUser();
      }
    },
  };

  const exit = markAsync(async (): Promise<void> => {
    seal(scope);
    await unwindAsync(scope, UNKNOWN, raise).finally(() => current.clear());
  });

  return { ...named("sharedByKey"), enter: () => members, exit: markPassesOn(exit, () => scope) };
}

/**
 * One shared context for each key: a pool for each tenant, or a resource that is reloaded. Keys compare as in a `Map`.
 * A closing sees unknown, and no user waits for it. The exit refuses new users, waits for the present ones, and closes
 * everything. Re-entrant: each entry has keys of its own.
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
