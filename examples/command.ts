// Run commands that are to finish. execa checks the exit code, and the block's signal stops a command at an abort.
import { execa } from "execa";
import { AsyncResourceStack } from "resource-stack";
import { tempDir } from "resource-stack/node";

function script(code: string, timeout: number = Infinity): Promise<string> {
  return AsyncResourceStack.run(
    async (stack) => {
      const cwd = stack.use(tempDir()).path;
      // It settles only once the command has ended, so the directory is not removed under it.
      const { stdout } = await execa(process.execPath, ["-e", code], { cwd, cancelSignal: stack.signal });
      return stdout;
    },
    { timeout },
  );
}

console.log(await script("console.log('built')")); // => built
await script("process.exit(3)").catch((error) => console.log(error.exitCode)); // => 3
await script("setInterval(() => {}, 1000)", 100).catch((error) => console.log(error.cause.name)); // => TimeoutError
