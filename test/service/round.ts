// One round of the storm: start the service, load it, hurt it, end it, and collect what is left.
import { Agent } from "node:http";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack, closing } from "resource-stack";
import { backends, books, DATABASE_URL, lockLastAccount, newBank } from "./database.js";
import { eventually } from "./eventually.js";
import { launch, post } from "./launch.js";

const DEADLINE_MS = 500;
const CLIENTS = 8;
const MAX_REQUESTS_EACH = 500;

/** Gives whole numbers below its argument. */
function seeded(seed) {
  let count = 0;
  return (below) => {
    let bits = Math.imul(seed, 0x9e3779b1) + Math.imul(++count, 0x7feb352d);
    for (const factor of [0x85ebca6b, 0xc2b2ae35]) bits = Math.imul(bits ^ (bits >>> 15), factor);
    return ((bits ^ (bits >>> 16)) >>> 0) % below;
  };
}

/** The times are in milliseconds from the first 200, or from the first line of the log if the round is `early`. */
export function planOf(seed) {
  const random = seeded(seed);
  const early = seed % 10 === 0;
  const endAt = early ? random(30) : 50 + random(400);
  const kinds = ["drop", "stick", "replay", "disconnect", "mumble"];
  return {
    seed,
    early,
    endAt,
    ending: ["SIGTERM", "SIGINT", "Ctrl+C", "exception", "rejection"][random(5)],
    faults: early ? [] : kinds.filter(() => random(3)).map((kind) => ({ kind, at: random(endAt + 10) })),
    freeze: seed % 10 === 5,
  };
}

/** Keep-alive clients that move money among accounts 1 to 8, until the stack ends. */
function startTraffic(stack, url, seed, sent) {
  async function send(id, from, to, amount, agent = false) {
    const path = `/transfers?id=${id}&from=${from}&to=${to}&amount=${amount}&serial=${sent.length}`;
    const transfer = { id, path, isReplay: sent.some((it) => it.id === id) };
    sent.push(transfer);
    // A connection that is still in the listener's queue is reset by the system, whatever the service does.
    const onError = (_, { reusedSocket, socket }) => (transfer.wasReset = reusedSocket && !socket?.isDropped);
    return (transfer.status = await post(url + path, { agent }, onError));
  }
  const agents = Array.from({ length: CLIENTS }, (_, client) => {
    const agent = stack.adopt(new Agent({ keepAlive: true }), (it) => it.destroy());
    const random = seeded(seed * 100 + client);
    stack.spawn(
      async ({ signal }) => {
        for (let n = 0; n < MAX_REQUESTS_EACH && !signal.aborted; n++) {
          // One in twenty is an overdraft.
          const amount = random(20) ? 1 + random(50) : 1_000_000;
          if (!(await send(`${client}-${n}`, 1 + random(8), 1 + random(8), amount, agent))) await sleep(50);
        }
      },
      { background: true },
    );
    return agent;
  });
  return { send, agents };
}

function drop(agent) {
  for (const socket of [agent.sockets, agent.freeSockets].flatMap(Object.values).flat())
    socket.isDropped = true;
  agent.destroy();
}

/** Plays `plan` against the program that `args` start, and gives the evidence. */
export async function play(args, plan) {
  await using stack = new AsyncResourceStack();
  const db = await newBank(stack);
  const service = launch(stack, args, { DATABASE_URL, DEADLINE_MS, CRASH: plan.ending });
  const sent = [];
  let status, strays;

  async function end() {
    await sleep(plan.endAt);
    if (plan.ending === "Ctrl+C") service.signalGroup("SIGINT");
    else service.child.kill(plan.ending.startsWith("SIG") ? plan.ending : "SIGUSR2");
    status = await service.ended();
    strays = service.signalGroup(0);
  }

  async function storm(round) {
    const url = await service.url();
    const { send, agents } = startTraffic(round, url, plan.seed, sent);
    const random = seeded(-plan.seed);
    const paid = await eventually("a first transfer", () => sent.find((it) => it.status === 200));
    const faults = {
      drop: () => agents.filter(() => random(2)).forEach(drop),
      // The ids are checked at COMMIT.
      replay: () => send(paid.id, 1, 2, 1),
      async disconnect() {
        const pids = await backends(db);
        if (pids.length) await db.query("SELECT pg_terminate_backend($1)", [pids[random(pids.length)]]);
      },
      async stick(task) {
        const lock = await lockLastAccount(task, db);
        await Promise.race([send("stuck", 9, 10, 7), sleep(random(2 * DEADLINE_MS))]);
        await lock.release();
      },
      mumble() {
        const socket = round.enterContext(closing(connect(new URL(url).port, "127.0.0.1"), "destroy"));
        return socket.then((it) => it.on("error", () => {}).write("POST /transfers HTTP/1.1\r\nHo"));
      },
    };
    if (plan.freeze) {
      // No deadline ends a query whose server process is stopped, so the shutdown has to give up on the request.
      const lock = await lockLastAccount(round, db);
      let pending;
      const pid = await eventually("a stuck transfer", () => {
        // On a busy machine one may pass its deadline before it is seen.
        pending ??= send(`frozen-${sent.length}`, 9, 10, 7).finally(() => (pending = undefined));
        return lock.waiter();
      });
      process.kill(pid, "SIGSTOP");
      round.defer(() => process.kill(pid, "SIGCONT"));
    }
    for (const { kind, at } of plan.faults) {
      if (!(plan.freeze && kind === "stick")) round.spawn((task) => sleep(at).then(() => faults[kind](task)));
    }
    await end();
  }

  await (plan.early ? service.logs(/started/).then(end) : stack.run(storm));
  // A COMMIT that was sent may still be on its way.
  await eventually("the service's connections to end", async () => (await backends(db)).length === 0);
  const [log, report, stderr, files] = [service.log(), service.report(), service.stderr(), service.files()];
  return { plan, sent, status, strays, log, report, stderr, files, ...(await books(db)) };
}
