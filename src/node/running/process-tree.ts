// Windows has no process groups. What it knows is each process's parent, for as long as that parent runs.
import { join } from "path";
import { load } from "../internals/module-loading.js";

/** `taskkill` asks a system service for the processes, and that may hang. */
const LIMIT_MS = 10_000;

/**
 * Has Windows kill a running process and its descendants, and gives the complaint, if any. That is no verdict:
 * `taskkill` also complains of a shell that ended by itself when its command was killed.
 *
 * It blocks, since this may be the process's last tick, and so that the pid cannot be given out again meanwhile.
 */
export function killTree(pid: number): string | undefined {
  // By its full path, since a bare name is looked for in the working directory first.
  const taskkill = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
  const { error, status, stdout, stderr } = load("child_process").spawnSync(
    taskkill,
    ["/pid", String(pid), "/T", "/F"],
    { encoding: "utf8", timeout: LIMIT_MS, windowsHide: true },
  );
  return status === 0 ? undefined : (error?.message ?? (stderr || stdout).trim());
}
