import { checkFunction } from "../../../polyfill/misuse.js";
import { addErrors, groupOf } from "../../engine/blocks/group.js";
import { newAsyncScope } from "../../engine/blocks/work.js";
import { isSealed, seal } from "../../engine/stack/scope.js";
import { unwindAsync } from "../../engine/stack/unwind-async.js";
import { captureContext } from "../../protocol/async-context.js";
import { markPassesOn, named, type WhenAborted } from "../../protocol/context.js";
import { markAsync } from "../../protocol/function-kind.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";
import type { AsyncContext, AsyncContextManager, ContextValue } from "../../protocol/types.js";
import { standIn } from "../common/stand-in.js";
import { type Keeper, Opening } from "./opening.js";

export interface SharedByKeyOptions<K> {
  /** Milliseconds from a key's last user to its closing: 0 by default, or `Infinity`. */
  idle?: number | undefined;
  /** Gets the errors of closings, and of openings that all users have left. Without it, the exit throws them. */
  onError?: ((error: unknown, key: K) => unknown) | undefined;
}

export interface SharedByKey<K, T> {
  /** A context that gives the key's value. Its users share one opening, and its failure. An abort ends the wait. */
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
  scope.options = { parallel: true };
  let count = 0;

  const keeper: Keeper<K> = {
    scope,
    idle,
    factory,
    inContext: captureContext(),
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

  function newUser(key: K, whenAborted: WhenAborted | undefined): AsyncContextManager<unknown, void> {
    let opening: Opening<K>;
    const enter = async (): Promise<unknown> => await (opening = openingFor(key)).join(whenAborted);
    return { [Symbol.toStringTag]: "sharedByKey().get()", enter, exit: () => opening.removeUser() } as never;
  }

  const members: SharedByKey<K, unknown> = {
    get: (key) => standIn("get", (_, whenAborted) => newUser(key, whenAborted)) as never,
    retire(key, value) {
      const opening = current.get(key);
      // `includes` compares as a `Map` does.
      for (const each of value === undefined ? replacements : [])
        if ([key].includes(each.key)) replacements.delete(each);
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
 * One shared context for each key: a pool for each tenant, or a resource that is reloaded. Keys compare as in a `Map`.
 * A closing sees unknown. The last user does not wait for it, but the next one does, and then opens anew. The exit
 * refuses new users, waits for the present ones, and closes everything. Re-entrant: each entry has keys of its own.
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
