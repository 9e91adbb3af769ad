// npm start -- [--out FILE] [--gzip] [--log FILE] [INPUT...]
// Merges the inputs into standard output or a file, and tells standard error what opens and closes.
import { open, type FileHandle } from "node:fs/promises";
import { relative } from "node:path";
import { addAbortSignal, Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { createGzip } from "node:zlib";
import {
  AsyncResourceStack,
  closing,
  type AsyncContext,
  type AsyncContextManager,
  type ContextValue,
} from "resource-stack";
import { atomicFile, runMain } from "resource-stack/node";
import { SuppressedError } from "resource-stack/ponyfill";

const USAGE = "usage: npm start -- [--out FILE] [--gzip] [--log FILE] [INPUT...]";
const SAMPLES = [1, 2, 3].map((n) =>
  relative(".", fileURLToPath(new URL(`input/${n}.txt`, import.meta.url))),
);

function announced<C extends AsyncContext>(name: string, context: C): AsyncContextManager<ContextValue<C>> {
  const stack = new AsyncResourceStack();
  return {
    async enter() {
      const value = await stack.enterContext(context).catch((error: Error) => {
        throw new Error(`cannot open ${name}: ${messages(error).join("; ")}`, { cause: error });
      });
      console.error(`open  ${name}`);
      stack.callback(console.error, `close ${name}`);
      return value;
    },
    exit: (outcome) => stack.exit(outcome),
  };
}

async function* contents(
  inputs: [string, FileHandle][],
  log: FileHandle | undefined,
): AsyncGenerator<Buffer> {
  for (const [path, file] of inputs) {
    if ((await file.stat()).isDirectory()) throw new Error(`${path} is a directory: pass the files in it`);
    yield* file.createReadStream({ autoClose: false });
    await log?.appendFile(`merged ${path}\n`);
  }
}

async function merge(stack: AsyncResourceStack): Promise<void> {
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

  const log = await stack.enterIf(flags.log, (path) => announced(`log ${path}`, open(path, "a")));
  const output = await stack.enterIf(flags.out, (path) => announced(`output ${path}`, atomicFile(path)));
  const gzip = await stack.enterIf(flags.gzip, () => announced("gzip", closing(createGzip())));

  const inputs: [string, FileHandle][] = [];
  for (const path of positionals.length ? positionals : SAMPLES) {
    inputs.push([path, await stack.enterContext(announced(`input ${path}`, open(path)))]);
  }

  const merged = addAbortSignal(stack.signal, Readable.from(contents(inputs, log)));
  const sink = output?.createWriteStream() ?? process.stdout;
  await pipeline(gzip ? [merged, gzip, sink] : [merged, sink]);
}

function messages(error: unknown): string[] {
  if (error instanceof SuppressedError) return [...messages(error.suppressed), ...messages(error.error)];
  return [error instanceof Error ? error.message : String(error)];
}

await runMain((program) =>
  program.run(merge).catch((error) => {
    // After Ctrl+C, runMain prints those errors that are more than the abort itself.
    if (program.signal.aborted) throw error;
    for (const message of messages(error)) console.error(`merge: ${message}`);
    process.exitCode = 1;
  }),
);
