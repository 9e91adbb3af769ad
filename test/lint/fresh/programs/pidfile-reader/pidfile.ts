import { readFileSync } from "node:fs";
import { ignoring, SyncScope } from "../../shared/scope.js";

export function runningPid(path: string): number | undefined {
  return SyncScope.run((attempt): number | undefined => {
    attempt.enterContext(ignoring("ENOENT", "ESRCH"));
    const pid = Number(readFileSync(path, "utf8"));
    process.kill(pid, 0);
    return pid;
  });
}
