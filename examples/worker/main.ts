// DATABASE_URL=postgres://... npx tsx examples/worker/main.ts
// Give it work with: INSERT INTO jobs (ms) VALUES (500)
import { setInterval as every, setTimeout as sleep } from "node:timers/promises";
import { errorsOf, type AsyncResourceStack } from "resource-stack";
import { runMain } from "resource-stack/node";
import { openLog } from "../common/log.js";
import { databaseUrl, deadline, poolLimits } from "../common/settings.js";
import { begin, openPool } from "../postgres/pool.js";
import { claims, finish, LEASE, renew, SCHEMA, type Job } from "./queue.js";

async function worker(app: AsyncResourceStack): Promise<void> {
  const log = await openLog(app);
  // A connection for each job, one for the claims, and one for the heartbeat.
  const config = { connectionString: databaseUrl, max: 10, ...poolLimits };
  const pool = await openPool(app, config, ({ message }) => log("lost", { message }));
  await pool.query(SCHEMA);
  const inHand = new Set<Job>();

  async function heartbeat(stack: AsyncResourceStack): Promise<void> {
    stack.callback(log, "heartbeat stopped");
    for await (const _ of every(LEASE / 4, null, { signal: stack.signal })) {
      await renew(pool, inHand).catch(({ message }) => log("no heartbeat", { message }));
    }
  }

  async function work(job: Job, stack: AsyncResourceStack): Promise<void> {
    const db = await begin(stack, pool);
    await db.query("INSERT INTO results VALUES ($1, $2)", [job.id, job.attempt]);
    await sleep(job.ms, null, { signal: stack.signal }); // stands for the real work
    await finish(db, job);
  }

  async function attempt(job: Job, slot: AsyncResourceStack): Promise<void> {
    inHand.add(job);
    slot.defer(() => inHand.delete(job));
    await log("taken", job);
    // In a block of its own, since an item that fails would stop all the others.
    await slot
      .run((stack) => work(job, stack), { timeout: deadline })
      .then(
        () => log("done", job),
        (error) => log("failed", { ...job, errors: errorsOf(error).map(String) }),
      );
  }

  // The jobs come after the heartbeat, so they end first, and keep their leases through the grace.
  app.spawn(heartbeat, { asEntry: true });
  const jobs = app.child({ grace: deadline / 2 });
  jobs.signal.addEventListener("abort", () => log("stopping"));
  // Not awaited: a signal reaches `jobs` only once this body has ended. `app` then waits for them.
  jobs.spawn(() => jobs.runEach(claims(pool, jobs.signal, log), attempt, { concurrency: 8 }));
}

await runMain(worker, { timeout: 5 * deadline });
