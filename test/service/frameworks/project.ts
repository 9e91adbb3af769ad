// A framework's example as a user has it: a project outside this one, with the packed package installed.
import { execFile } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "resource-stack/node";
import { DATABASE_URL } from "../database.js";
import { edit, launch } from "../launch.js";

// vitest's NODE_ENV would keep Next from choosing its own.
const SETTINGS = { NEXT_TELEMETRY_DISABLED: "1", NO_COLOR: "1", NODE_ENV: undefined };

function run(cwd, command, ...args) {
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd, env: { ...process.env, ...SETTINGS } }, (error, stdout) => {
      if (error) reject(new Error(error.message + stdout));
      else resolve(stdout);
    });
  });
}

// npm 10 runs `prepare` in spite of --ignore-scripts, and in the foreground that would print into the JSON.
const PACK = ["pack", "--json", "--ignore-scripts", "--foreground-scripts=false"];
const pack = async (cwd, ...flags) => JSON.parse(await run(cwd, "npm", ...PACK, ...flags))[0];

export async function install(owner, name) {
  const { path: root } = owner.use(tempDir());
  const { filename, files } = await pack(".", "--pack-destination", root);
  const inExample = (packed) =>
    packed.map(({ path }) => path).filter((it) => it.startsWith(`examples/${name}/`));
  const shipped = inExample(files);
  const onlyInClone = [".gitignore", "package-lock.json"].map((file) => `examples/${name}/${file}`);
  for (const file of [...shipped, ...onlyInClone]) cpSync(file, join(root, file));
  const folder = join(root, "examples", name);
  await run(folder, "npm", "ci");
  await run(folder, "npm", "install", "--no-save", join(root, filename));

  return {
    shipped,
    path: (file) => join(folder, file),
    build: () => run(folder, "npm", "run", "build"),
    /** The files that the package would ship of this example, now that it is installed and built. */
    async wouldShip() {
      const manifest = JSON.parse(readFileSync("package.json", "utf8"));
      writeFileSync(join(root, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
      return inExample((await pack(root, "--dry-run")).files);
    },
    /** Edits a file, until `stack` ends. */
    spoil(stack, file, ...edits) {
      stack.callback(writeFileSync, join(folder, file), readFileSync(join(folder, file)));
      edit(join(folder, file), ...edits);
    },
    /** Runs a command of the example with no npm in between, so that a signal reaches it as it does in a container. */
    async start(stack, command) {
      const [program, ...args] = command.split(" ");
      if (program !== "node") args.unshift(`node_modules/.bin/${program}`);
      const service = launch(stack, args, { ...SETTINGS, DATABASE_URL }, folder);
      const [url] = await service.logs(/http:\/\/127\.0\.0\.1:\d+(?=\s)/, service.stdout);
      return { service, url };
    },
    scripts: JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).scripts,
  };
}
