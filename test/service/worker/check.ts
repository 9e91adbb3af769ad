// What must hold after each round on the workers.
import { connections, exit, judge, linesOf, unless, wholeLog } from "../common-checks.js";
import { has } from "../plan.js";

const CHANGE_IN_HAND = { taken: 1, done: -1, failed: -1 };

const logOf = (workers) => workers.map(({ log }) => log).join("");
const ofEachWorker = (check) => (round) => round.workers.flatMap(check);

export const problemsOf = judge({
  once({ jobs, waiting, results }) {
    const places = Array(jobs).fill(0);
    for (const id of [...waiting, ...results.map(({ job }) => job)]) places[id - 1]++;
    return places.flatMap((n, i) => unless(n === 1, `job ${i + 1} is waiting or committed ${n} times`));
  },

  // The answer to a COMMIT can be lost with its connection.
  answers({ plan, workers, results }) {
    const done = linesOf(logOf(workers)).filter(({ event }) => event === "done");
    const told = done.map(({ id, attempt }) => `${id}.${attempt}`);
    const stored = results.map(({ job, attempt }) => `${job}.${attempt}`);
    return [
      ...told.flatMap((it) => unless(stored.includes(it), `${it} is done, and not stored`)),
      ...stored.flatMap((it) =>
        unless(told.includes(it) || has(plan, "disconnect"), `${it} is stored, and not done`),
      ),
    ];
  },

  order: ofEachWorker(({ log }) => {
    const problems = [];
    const seen = new Set();
    let inHand = 0;
    for (const { event } of linesOf(log)) {
      seen.add(event);
      inHand += CHANGE_IN_HAND[event] ?? 0;
      if (inHand > 8) problems.push(`${inHand} jobs were in hand`);
      if (event === "taken" && seen.has("stopping")) problems.push("a job was taken during the grace");
      if (inHand > 0 && seen.has("heartbeat stopped")) problems.push("a job outlasted the heartbeat");
    }
    return problems;
  }),

  connections: ({ abandoned, workers }) => connections({ abandoned, log: logOf(workers) }),
  log: ofEachWorker(({ log }) => wholeLog(log)),
  exit: ofEachWorker(exit),
});
