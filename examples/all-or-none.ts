// Open all or none, then hand ownership to an object.
import { open, type FileHandle } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

async function openAll(paths: string[]): Promise<{ files: FileHandle[] } & AsyncDisposable> {
  await using stack = new AsyncResourceStack();
  const files = await stack.enterAll(paths.map((path) => open(path)));
  // Any step up to here may throw, and the stack closes the files. From here on the result owns them.
  const owned = stack.popAll();
  return { files, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

await openAll(["LICENSE", "missing"]).catch((error) => console.log(error.code)); // => ENOENT

const archive = await openAll(["LICENSE", "package.json"]);
console.log(archive.files.map((file) => file.fd >= 0)); // => [ true, true ]
await archive[Symbol.asyncDispose]();
console.log(archive.files.map((file) => file.fd >= 0)); // => [ false, false ]
