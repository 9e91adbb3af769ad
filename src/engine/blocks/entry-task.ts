// `spawn(body, { asEntry: true })`: the background task of a child of its own, which tells the parent at once if it fails.
import { hasAbortShape, isEcho } from "../../protocol/echo.js";
import { keepOnly } from "../../protocol/joined.js";
import { cancel } from "./abort.js";
import { type BlockCall, checkCanStart, runBlock } from "./block.js";
import { announce } from "../stack/census.js";
import { addChild, removeChild } from "../stack/entries.js";
import { failGroup, groupOf, takeResults } from "./group.js";
import { isUnwinding } from "../stack/scope.js";
import { type AsyncScope, type Body, newAsyncScope } from "../stack/state.js";

export function runEntryTask(
  scope: AsyncScope,
  body: Body,
  value: unknown,
  call: BlockCall,
): Promise<unknown> {
  const parent = call.parent!;
  checkCanStart(parent, call.where);
  // The group, unlike the parent, follows the entries through `popAll`.
  const group = groupOf(parent);
  const holder = newAsyncScope();
  announce(holder, runEntryTask);
  addChild(parent, holder);
  if (parent.abort) cancel(holder, parent.abort.reason);
  const onEnd = (): void => {
    if (isUnwinding(holder)) return;
    removeChild(holder);
    // It was not told to stop, so only the very abort of a signal that it chose to listen to is no failure.
    const { abort } = group.scope;
    const isReal = (error: unknown): boolean =>
      !abort || !(error === abort.reason || (hasAbortShape(error) && isEcho(error, abort.reason, false)));
    failGroup(
      group,
      takeResults(groupOf(holder)).errors.flatMap((error) => keepOnly(error, isReal)),
    );
  };
  const checkpoint = parent.block?.checkpoint;
  return runBlock(scope, body, value, { ...call, kind: "background", parent: holder, checkpoint, onEnd });
}
