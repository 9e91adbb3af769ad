// What joins a block to a response, on any framework.
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { disconnectSignal } from "resource-stack/node";
import { deadline } from "../common/settings.js";

/** A request is aborted when its client goes, and at its deadline. */
export function limits(response: ServerResponse): { signal: AbortSignal; timeout: number } {
  return { signal: disconnectSignal(response), timeout: deadline };
}

/** Waits for the first chunk, so that an error before it can still set the status. */
export async function readAhead(chunks: AsyncIterable<string>): Promise<Readable> {
  const stream = Readable.from(chunks, { objectMode: false });
  await once(stream, "readable");
  return stream;
}
