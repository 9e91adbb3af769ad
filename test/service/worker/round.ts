// One round of the storm on two workers that share a queue. The first is ended as the plan says, the other by SIGTERM.
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack } from "resource-stack";
import { abandoned, backendsEnded, DATABASE_URL, hold, killBackend } from "../database.js";
import { launch } from "../launch.js";
import { draw, has, inflict, seeded } from "../plan.js";
import { newQueue, queueState } from "./jobs.js";

const DEADLINE_MS = 1000;
const PAUSE_MS = 600;
const JOBS = 2000;

export const planOf = (seed) => draw(seed, ["pause", "stick", "disconnect"]);

/** Most are quick. One in forty outlasts its lease, and one in a hundred its deadline. */
function durationsOf(random) {
  const one = () => (!random(100) ? 100 * DEADLINE_MS : !random(40) ? 0.7 * DEADLINE_MS : random(60));
  return Array.from({ length: JOBS }, one);
}

export async function play(args, plan) {
  await using stack = new AsyncResourceStack();
  const random = seeded(-plan.seed);
  const db = await newQueue(stack, durationsOf(random));
  const abandonedBefore = await abandoned(db);
  const endings = [plan.ending, "SIGTERM"];
  const workers = endings.map((CRASH) => launch(stack, args, { DATABASE_URL, DEADLINE_MS, CRASH }));
  const [first] = workers;

  const statuses = await stack.run(async (round) => {
    await Promise.all(workers.map((worker) => worker.logs(plan.early ? /started/ : /"done"/)));
    inflict(round, plan, {
      // For longer than a lease, so that the other worker takes over jobs that this one goes on to finish.
      async pause() {
        first.child.kill("SIGSTOP");
        await sleep(PAUSE_MS);
        first.child.kill("SIGCONT");
      },
      async stick(task) {
        const lock = await hold(task, db, "LOCK results");
        await sleep(random(DEADLINE_MS));
        await lock.release();
      },
      disconnect: () => killBackend(db, random),
    });
    await sleep(plan.endAt);
    const ended = first.end(plan.ending);
    if (has(plan, "pause")) await sleep(PAUSE_MS);
    return Promise.all([ended, workers[1].end("SIGTERM")]);
  });

  await backendsEnded(db);
  return {
    plan,
    jobs: JOBS,
    ...(await queueState(db)),
    abandoned: (await abandoned(db)) - abandonedBefore,
    workers: workers.map((worker, i) => ({
      plan: { ending: endings[i] },
      status: statuses[i],
      log: worker.log(),
      stderr: worker.stderr(),
    })),
  };
}
