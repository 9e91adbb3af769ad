import type { EventEmitter } from "node:events";
import { res, Teardown } from "../../shared/kit.js";

export class Rooms implements Disposable {
  readonly #members = new Map<string, Teardown>();

  join(user: string, room: EventEmitter, deliver: (text: string) => void): void {
    this.leave(user);
    const membership = new Teardown();
    this.#members.set(user, membership);
    membership.defer(() => this.#members.delete(user));
    membership.use(res.listening(room, "message", deliver));
  }

  leave(user: string): void {
    this.#members.get(user)?.dispose();
  }

  [Symbol.dispose](): void {
    using all = new Teardown();
    for (const membership of this.#members.values()) all.use(membership);
  }
}
