// What must hold after each round on a server of notes.
import { connections, exit, judge, linesOf, unless, wholeLog } from "../common-checks.js";
import { has } from "../plan.js";

/** Hono's server prints the error of each response that it cuts off. */
function withoutExportErrors(stderr, log) {
  const known = linesOf(log).flatMap(({ event, errors = [] }) => (event === "export" ? errors : []));
  const messages = [...known.map((error) => error.replace(/^\w+: /, "")), "SuppressedError"];
  const isKnown = (report) => messages.some((message) => report.split("\n")[0].includes(message));
  return stderr.replace(/^(?!runMain)\S.*\n([ }].*\n)*/gm, (report) => (isKnown(report) ? "" : report));
}

export const problemsOf = judge({
  // With no answer, either is right. So it is after a 503, if the answer to a COMMIT can have been lost.
  answers: ({ plan, writes, stored }) =>
    writes.flatMap(({ tenant, id, status, isReplay }) => {
      const isStored = stored[tenant].includes(id);
      if (![200, 400, 503, undefined].includes(status)) return [`${id} got a ${status}`];
      if (isReplay) return unless(status !== 200, `the replay of ${id} got a 200`);
      if (!status || (status === 503 && has(plan, "disconnect"))) return [];
      return unless(isStored === (status === 200), `${id} got a ${status}, and stored is ${isStored}`);
    }),

  tenants: ({ writes, seeded, stored }) =>
    Object.entries(stored).flatMap(([tenant, ids]) => {
      const own = new Set([
        ...seeded[tenant],
        ...writes.filter((it) => it.tenant === tenant).map(({ id }) => id),
      ]);
      return ids.filter((id) => !own.has(id)).map((id) => `${tenant} has ${id}`);
    }),

  // One that looks complete has every note that was confirmed before it was asked for.
  exports: ({ exports, writes, seeded, stored }) =>
    exports.flatMap(({ tenant, sentBefore, unsure, status, isComplete, ids }) => {
      if (status !== 200) return unless(!status || status === 503, `one got a ${status}`);
      const [got, kept] = [new Set(ids), new Set(stored[tenant])];
      const confirmed = writes
        .slice(0, sentBefore)
        .filter((it) => it.tenant === tenant && !unsure.includes(it.id));
      const missing = [...seeded[tenant], ...confirmed.map(({ id }) => id)].filter((id) => !got.has(id));
      return [
        ...unless(
          !isComplete || missing.length === 0,
          `one looks complete, and lacks ${missing.length} notes`,
        ),
        ...unless(got.size === ids.length, "one has a note twice"),
        ...ids.filter((id) => !kept.has(id)).map((id) => `${id} was exported, and is not stored`),
      ];
    }),

  pools({ log, heldInLull }) {
    const count = (event) => linesOf(log).filter((line) => line.event === event).length;
    const left = count("pool opened") - count("pool closed");
    return [
      ...unless(left === 0, `${left} were not closed`),
      ...unless(heldInLull === 0, "connections were held through the lull"),
    ];
  },

  connections,

  log({ log, writes, wasRotated, files }) {
    const added = linesOf(log).filter(({ event, errors }) => event === "add" && !errors);
    const logged = new Set(added.map(({ id }) => id));
    return [
      ...wholeLog(log),
      ...writes
        .filter(({ id, status }) => status === 200 && !logged.has(id))
        .map(({ id }) => `${id} is missing`),
      ...unless(!wasRotated || files.includes("service.log"), "it was not opened anew"),
    ];
  },

  exit: (round) => exit({ ...round, stderr: withoutExportErrors(round.stderr, round.log) }),
});
