// The process group that a detached child leads. Its id is the child's pid.
import { readdirSync, readFileSync } from "fs";

/** Tells whether `target` exists. One that belongs to another user does, though the signal does not reach it. */
function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** The state and the group of a process, on Linux. */
function statusOf(pid: string): [state?: string, group?: number] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    const [state, , group] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return [state, Number(group)];
  } catch {
    return [];
  }
}

/** An orphan that has ended stays in its group until process 1 collects it, which in a container may be never. */
function hasOnlyZombies(id: number): boolean {
  try {
    const statuses = readdirSync("/proc").filter(Number).map(statusOf);
    const members = statuses.filter(([, group]) => group === id);
    return members.length > 0 && members.every(([state]) => state === "Z");
  } catch {
    return false;
  }
}

/** Signals the group, and tells whether it exists. `leaderEnded` says that the child has been collected. */
export function signalGroup(id: number, signal: NodeJS.Signals | 0, leaderEnded: boolean): boolean {
  // A pid is not given out again while its group lasts. So if it is in use, any group of that id is a stranger's.
  if (leaderEnded && send(id, 0)) return false;
  return send(-id, signal);
}

/** Whether any process still runs in the group of a child that has ended. */
export function hasSurvivors(id: number): boolean {
  return signalGroup(id, 0, true) && !hasOnlyZombies(id);
}
