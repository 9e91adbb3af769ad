import { ReadableStream } from "node:stream/web";
import { headers } from "next/headers";
import type { AsyncResourceStack } from "resource-stack";
import { app, begin } from "../../lib/database";

/** Lines of JSON, a page at a time. A client whose download broke can name the last note that it got. */
async function* lines(stack: AsyncResourceStack): AsyncGenerator<Uint8Array> {
  const db = await begin(stack);
  // This runs after GET has returned. It finds the request since iterate() keeps the async context of its call.
  let last = (await headers()).get("last-note") ?? "";
  for (;;) {
    const notes = await db
      .selectFrom("notes")
      .selectAll()
      .where("id", ">", last)
      .orderBy("id")
      .limit(100)
      .execute();
    if (notes.length === 0) return;
    yield Buffer.from(notes.map((note) => `${JSON.stringify(note)}\n`).join(""));
    last = notes.at(-1)!.id;
  }
}

export function GET({ signal }: Request): Response {
  const body = ReadableStream.from(app.iterate(lines, { signal, timeout: 20_000 }));
  return new Response(body as BodyInit, { headers: { "content-type": "text/plain; charset=utf-8" } });
}
