import type { WhenAborted } from "../../protocol/context.js";
import type { Opening } from "./opening.js";

/** The manager for one use of one key. As a class it needs no closures (benchmark: "100 uses of open keys"). */
export class User<K> {
  #opening: Opening<K> | undefined;

  /** `whenAborted` reports an abort of the stack that enters it. */
  constructor(
    readonly openingFor: (key: K) => Opening<K>,
    readonly key: K,
    readonly whenAborted: WhenAborted | undefined,
  ) {}

  get [Symbol.toStringTag](): string {
    return "sharedByKey().get()";
  }

  async enter(): Promise<unknown> {
    const opening = (this.#opening = this.openingFor(this.key));
    return opening.opened ? opening.addUser() : await opening.join(this.whenAborted);
  }

  exit(): void {
    this.#opening!.removeUser();
  }
}
