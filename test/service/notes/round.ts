// One round of the storm on a server of notes.
import { Agent } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack } from "resource-stack";
import { abandoned, backends, backendsEnded, DATABASE_URL, hold, killBackend } from "../database.js";
import { eventually } from "../eventually.js";
import { launch } from "../launch.js";
import { draw, inflict, seeded } from "../plan.js";
import { ask, BIG, idsIn, newTenants, SMALL, storedNotes } from "./client.js";

const DEADLINE_MS = 500;
const CLIENTS = 6;
const MAX_REQUESTS_EACH = 500;
const FAULTS = ["stall", "doze", "vanish", "drop", "stick", "replay", "disconnect", "rotate"];

/** In a round with a `lull`, the clients fall silent before the end, and the server has that many ms to close its pools. */
export const planOf = (seed) => ({ ...draw(seed, FAULTS), lull: seed % 10 === 5 ? 30_000 : 0 });

/** The two requests, which note down what they are told. */
function clientOf(url, { writes, exports }) {
  return {
    async write(tenant, id, options) {
      const write = { tenant, id, isReplay: writes.some((it) => it.id === id) };
      writes.push(write);
      return (write.status = (await ask(`${url}/${tenant}/notes/${id}`, { text: id, ...options })).status);
    },
    async read(tenant, options, kind = "steady") {
      const unsure = writes.filter((it) => it.status !== 200 && !it.isReplay).map(({ id }) => id);
      const sentBefore = writes.length;
      const { status, body, isComplete } = await ask(`${url}/${tenant}/notes`, options);
      exports.push({ kind, tenant, unsure, sentBefore, status, isComplete, ids: idsIn(body) });
      return status;
    },
  };
}

/** Keep-alive clients that write, and export one time in five, until the stack ends. */
function startTraffic(stack, { write, read }, seed) {
  return Array.from({ length: CLIENTS }, (_, client) => {
    const agent = stack.adopt(new Agent({ keepAlive: true }), (it) => it.destroy());
    const random = seeded(seed * 100 + client);
    stack.spawn(
      async ({ signal }) => {
        for (let n = 0; n < MAX_REQUESTS_EACH && !signal.aborted; n++) {
          const tenant = SMALL[random(2)];
          if (!(await (random(5) ? write(tenant, `${client}-${n}`, { agent }) : read(tenant, { agent }))))
            await sleep(50);
        }
      },
      { background: true },
    );
    return agent;
  });
}

export async function play(args, plan) {
  await using stack = new AsyncResourceStack();
  const db = await newTenants(stack);
  const [seededNotes, abandonedBefore] = [await storedNotes(db), await abandoned(db)];
  const service = launch(stack, args, { DATABASE_URL, DEADLINE_MS, CRASH: plan.ending });
  const seen = { writes: [], exports: [], heldInLull: 0, wasRotated: false };
  let ended;
  const end = async () => void (seen.status = await (ended = service.end(plan.ending)));

  async function storm(round) {
    const client = clientOf(await service.url(), seen);
    const traffic = round.child();
    const agents = startTraffic(traffic, client, plan.seed);
    const random = seeded(-plan.seed);
    const first = await eventually("a first note", () => seen.writes.find((it) => it.status === 200));
    let wake;
    const woken = new Promise((resolve) => (wake = resolve));
    // Not waited for by the fault, since a stalled reader outlasts the others.
    const readBig = (kind, beforeReading) =>
      void round.spawn(() => client.read(BIG, { beforeReading }, kind));
    const faults = inflict(round, plan, {
      stall: () => readBig("stalled", () => woken),
      doze: () => readBig("stalled", () => sleep(random(2 * DEADLINE_MS))),
      vanish: () => readBig("vanished", (response) => sleep(random(50)).then(() => response.destroy())),
      drop: () => agents.filter(() => random(2)).forEach((agent) => agent.destroy()),
      replay: () => client.write(first.tenant, first.id),
      disconnect: () => killBackend(db, random),
      async stick(task) {
        const lock = await hold(task, db, "INSERT INTO acme.notes VALUES ('stuck', '')");
        const stuck = round.spawn(() => client.write("acme", "stuck"));
        await Promise.race([stuck, sleep(random(2 * DEADLINE_MS))]);
        await lock.release();
      },
      rotate() {
        // Once the log has closed, SIGHUP is a second signal, which cuts the shutdown short.
        if ((seen.wasRotated = !ended)) service.rotate();
      },
    });
    try {
      await sleep(plan.endAt);
      if (plan.lull) {
        await Promise.all([traffic.disposeAsync(), ...faults]);
        await backendsEnded(db, plan.lull).catch(async () => (seen.heldInLull = (await backends(db)).length));
        wake();
      }
      await end();
    } finally {
      wake();
      await traffic.disposeAsync();
    }
  }

  if (plan.early) await service.logs(/started/).then(() => sleep(plan.endAt).then(end));
  else await stack.run(storm);
  await backendsEnded(db);
  return {
    ...seen,
    plan,
    seeded: seededNotes,
    stored: await storedNotes(db),
    abandoned: (await abandoned(db)) - abandonedBefore,
    log: service.log(),
    stderr: service.stderr(),
    files: service.files(),
  };
}
