import { failure, raise } from "../../protocol/outcome.js";
import { enterAsync } from "../stack/enter-async.js";
import { unwindAsync } from "../stack/unwind-async.js";
import { runBlock } from "./block.js";
import type { Body } from "./state.js";
import { newAsyncScope } from "./work.js";

/** The async twin of `drive`: runs `body` with the value of `context`, inside that context. */
export async function driveAsync(context: unknown, body: Body, where: string): Promise<unknown> {
  const scope = newAsyncScope();
  let value: unknown;
  try {
    value = await enterAsync(scope, context, where);
  } catch (error) {
    // A disposable that is also a promise is on the scope even though it rejected.
    return await unwindAsync(scope, failure(error), raise);
  }
  return await runBlock(scope, body, value, { where, kind: "run" });
}
