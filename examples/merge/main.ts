// npm start -- [--out FILE] [--gzip] [--log FILE] [INPUT...]
// Merges the inputs into standard output or a file, and tells standard error what opens and closes.
import { open, rename, rm, type FileHandle } from "node:fs/promises";
import { relative } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { createGzip } from "node:zlib";
import {
  asyncContextManager,
  AsyncResourceStack,
  closing,
  type AsyncContext,
  type ContextValue,
} from "resource-stack";
import { closeOnExit } from "resource-stack/node";
import { SuppressedError } from "resource-stack/ponyfill";

const USAGE = "usage: npm start -- [--out FILE] [--gzip] [--log FILE] [INPUT...]";
const SAMPLES = [1, 2, 3].map((n) =>
  relative(".", fileURLToPath(new URL(`input/${n}.txt`, import.meta.url))),
);

const announced = asyncContextManager(async function* <C extends AsyncContext>(name: string, context: C) {
  await using stack = new AsyncResourceStack();
  const value: ContextValue<C> = await stack.enterContext(context).catch((error: Error) => {
    throw new Error(`cannot open ${name}: ${error.message}`, { cause: error });
  });
  console.error(`open  ${name}`);
  stack.callback(console.error, `close ${name}`);
  yield value;
});

/** Writes beside `path`, and takes its place only on success. */
async function openOutput(stack: AsyncResourceStack, path: string): Promise<FileHandle> {
  const partial = `${path}.${process.pid}.partial`;
  stack.onFailure(() => rm(partial, { force: true }));
  stack.onSuccess(() => rename(partial, path));
  return await stack.enterContext(announced(`output ${path}`, open(partial, "w")));
}

async function* contents(
  inputs: [string, FileHandle][],
  log: FileHandle | undefined,
): AsyncGenerator<Buffer> {
  for (const [path, file] of inputs) {
    if ((await file.stat()).isDirectory()) throw new Error(`${path} is a directory: pass the files in it`);
    yield* file.createReadStream({ autoClose: false });
    await log?.write(`merged ${path}\n`);
  }
}

async function main(): Promise<void> {
  const { values: flags, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      out: { type: "string" },
      gzip: { type: "boolean" },
      log: { type: "string" },
      help: { type: "boolean" },
    },
  });
  if (flags.help) return console.log(USAGE);
  if (flags.gzip && !flags.out && process.stdout.isTTY)
    throw new Error("--gzip writes binary data: add --out FILE");

  await using stack = new AsyncResourceStack();
  stack.use(closeOnExit(stack));
  const log = await stack.enterIf(flags.log, (path) => announced(`log ${path}`, open(path, "a")));
  const output = flags.out ? await openOutput(stack, flags.out) : undefined;
  const gzip = await stack.enterIf(flags.gzip, () => announced("gzip", closing(createGzip())));

  const inputs: [string, FileHandle][] = [];
  for (const path of positionals.length ? positionals : SAMPLES) {
    inputs.push([path, await stack.enterContext(announced(`input ${path}`, open(path)))]);
  }

  const merged = Readable.from(contents(inputs, log));
  const sink = output?.createWriteStream() ?? process.stdout;
  await pipeline(gzip ? [merged, gzip, sink] : [merged, sink]);
  stack.complete();
}

function messages(error: unknown): string[] {
  if (error instanceof SuppressedError) return [...messages(error.suppressed), ...messages(error.error)];
  return [error instanceof Error ? error.message : String(error)];
}

main().catch((error) => {
  for (const message of messages(error)) console.error(`merge: ${message}`);
  process.exitCode = 1;
});
