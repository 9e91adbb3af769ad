// Node's Windows builds, under Wine.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { consumer, fixture, write } from "./tools.js";

/** Wine shows the whole file system as this drive. */
export const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;

export const SHARE = "\\\\server\\share";

const prefix = join(consumer, "wine");
const settings = {
  ...process.env,
  WINEPREFIX: prefix,
  // Or it would offer to download .NET and a browser, and would add to the user's menus.
  WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
  WINEDEBUG: "-all",
  LC_ALL: "C.UTF-8",
  // As for nearly every user of Windows.
  TZ: undefined,
  // For the programs that tests start, which load other packages.
  NODE_PATH: windowsPath(resolve("extras/node_modules")),
};

function wineTool(command, ...args) {
  const { error, status } = spawnSync(command, args, { env: settings, stdio: "ignore", timeout: 240_000 });
  if (status !== 0) throw new Error(`${command} failed. It comes with Wine.`, { cause: error ?? status });
}

/** Makes a new Windows 10, in which `SHARE` leads to a local folder. Gives the function that ends it. */
export function startWine() {
  mkdirSync(prefix);
  // Else it would stop and start again between the programs.
  wineTool("wineserver", "--persistent=60");
  wineTool("wineboot", "--init");
  wineTool("wine", "winecfg", "-v", "win10");
  mkdirSync(join(prefix, "share"));
  mkdirSync(join(prefix, "dosdevices/unc/server"), { recursive: true });
  symlinkSync(join(prefix, "share"), join(prefix, "dosdevices/unc/server/share"));
  return () => wineTool("wineserver", "--kill");
}

export function shortPath(path) {
  return spawnSync("winepath", ["--short", windowsPath(path)], {
    env: settings,
    encoding: "utf8",
  }).stdout.trim();
}

const taskkill = write("windows/taskkill.cjs", fixture("wine-taskkill.cjs"));
let runs = 0;

/** Starts a program. `output()` is what it has printed so far: to a file, since Node cannot use a pipe of Linux's. */
export function start(version, program, ...args) {
  const node = resolve(`test/toolbox/windows/node_modules/node-${version}/bin/node.exe`);
  if (!existsSync(node)) throw new Error("Node's Windows builds are missing: run `npm run toolbox` first");
  runs++;
  const [stdout, stderr] = ["out", "err"].map((name) => write(`windows/${runs}.${name}`, ""));
  const files = [stdout, stderr].map((path) => openSync(path, "a"));
  const child = spawn("wine", [node, windowsPath(program), ...args], {
    cwd: consumer,
    env: {
      ...settings,
      WINEPATH: windowsPath(dirname(node)),
      NODE_OPTIONS: `--require ${JSON.stringify(windowsPath(taskkill))}`,
    },
    stdio: ["ignore", ...files],
    timeout: 280_000,
    killSignal: "SIGKILL",
  });
  files.forEach((file) => closeSync(file));
  const read = (path) => readFileSync(path, "utf8").trim();
  const ended = once(child, "exit").then(([status, signal]) => signal ?? status);
  return { child, ended, output: () => read(stdout), errors: () => read(stderr) };
}

/** Runs a program, and gives its output. Throws if it fails. */
export async function runOnWindows(version, program, ...args) {
  const { ended, output, errors } = start(version, program, ...args);
  const status = await ended;
  if (status !== 0) throw new Error(`Node ${version} ended with ${status}\n${output()}\n${errors()}`);
  return output();
}
