// The table of both frameworks' examples, and a shutdown in the middle of writes to it.
import { readFileSync } from "node:fs";
import { Agent } from "node:http";
import { connect as connectSocket } from "node:net";
import { backendsEnded, connect, hold } from "../database.js";
import { eventually } from "../eventually.js";

const [SCHEMA] = readFileSync("docs/frameworks.md", "utf8").match(/CREATE TABLE [^']*/);

export async function newNotes(stack) {
  const db = await connect(stack);
  await backendsEnded(db);
  await db.query(`DROP TABLE IF EXISTS notes; ${SCHEMA}`);
  return db;
}

export const storedIds = async (db) =>
  (await db.query("SELECT id FROM notes")).rows.map(({ id }) => id).sort();

/** Calls `add(id)`, and waits until that write is stuck behind a lock. */
export async function stuckWrite(stack, db, add) {
  const lock = await hold(stack, db, "INSERT INTO notes VALUES ('stuck', '')");
  const answer = add("stuck");
  await eventually("the write", lock.waiter);
  return { answer, release: lock.release };
}

export function refusing(url) {
  const isRefused = (resolve) => {
    const socket = connectSocket(new URL(url).port, "127.0.0.1");
    socket.on("error", () => resolve(true));
    socket.on("connect", () => {
      socket.destroy();
      resolve(false);
    });
  };
  return eventually("the server to stop accepting", () => new Promise(isRefused));
}

/**
 * Sends SIGTERM while one write is stuck and six clients are busy, half of them on kept connections. The stuck write's
 * client then makes a "late" one on the same connection. `add(id, options)` gives the answer to a write.
 */
export async function sigtermUnderLoad(stack, db, { service, url }, add) {
  const statuses = new Map();
  const [kept, passing, patient] = [true, false, true].map((keepAlive) =>
    stack.adopt(new Agent({ keepAlive }), (agent) => agent.destroy()),
  );
  async function write(id, agent) {
    const { status } = await add(id, { agent });
    if (status) statuses.set(id, status);
    return status;
  }
  async function client(agent, number) {
    for (let count = 0; count < 500 && !statuses.has("stuck"); count++) {
      if (!(await write(`${number}-${count}`, agent))) return;
    }
  }
  const stuck = await stuckWrite(stack, db, (id) => write(id, patient));
  const load = Promise.all([kept, kept, kept, passing, passing, passing].map(client));
  await eventually("the load", () => statuses.size >= 60);
  service.child.kill("SIGTERM");
  await refusing(url);
  await stuck.release();
  await stuck.answer;
  await write("late", patient);
  await load;
  // Otherwise the server waits for their keep-alive timeout.
  kept.destroy();
  patient.destroy();
  const end = await service.ended();
  await backendsEnded(db);
  const idsWith = (status) => [...statuses.keys()].filter((id) => statuses.get(id) === status).sort();
  return { end, statuses, idsWith, stored: await storedIds(db) };
}
