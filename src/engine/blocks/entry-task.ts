// `spawn(body, { asEntry: true })`: the background task of a child of its own, which tells the parent at once if it fails.
import { isEcho } from "../../protocol/echo.js";
import { keepOnly } from "../../protocol/joined.js";
import { announce } from "../stack/census.js";
import { addChild, removeChild } from "../stack/entries.js";
import type { AsyncScope } from "../stack/state.js";
import { cancel } from "./abort.js";
import { checkCanStart, runBlock } from "./block.js";
import { failGroup, ensureGroup, takeResults } from "./group.js";
import type { BlockCall, Body } from "./state.js";
import { newAsyncScope } from "./work.js";

export function runEntryTask(
  scope: AsyncScope,
  body: Body,
  value: unknown,
  call: BlockCall,
): Promise<unknown> {
  const parent = call.parent!;
  checkCanStart(parent, call.where);
  // The group, unlike the parent, follows the entries through `popAll`.
  const group = ensureGroup(parent);
  const holder = newAsyncScope();
  announce(holder, runEntryTask);
  addChild(parent, holder);
  if (group.work.abort) cancel(holder, group.work.abort.reason);
  const onEnd = (): void => {
    if (holder.isUnwinding) return;
    removeChild(holder);
    // The task has ended before its turn, so nothing told it to stop. It may have listened to the parent's signal.
    const { abort } = group.work;
    const isReal = (error: unknown): boolean => !abort || !isEcho(error, abort.reason, "bare");
    failGroup(
      group,
      takeResults(ensureGroup(holder)).errors.flatMap((error) => keepOnly(error, isReal)),
    );
  };
  const checkpoint = group.work.block?.checkpoint;
  return runBlock(scope, body, value, { ...call, kind: "background", parent: holder, checkpoint, onEnd });
}
