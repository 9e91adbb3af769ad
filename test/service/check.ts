// What must hold after each round. Each check gives a list of what is wrong.
const OPENING_BALANCE = 1000;
const TOTAL = 10 * OPENING_BALANCE;

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const unless = (holds, problem) => (holds ? [] : [problem]);

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return { event: "torn", text };
  }
}

export const linesOf = (log) => log.split("\n").slice(0, -1).map(parse);

const checks = {
  balances({ accounts, transfers }) {
    const total = sum(accounts.map(({ balance }) => balance));
    const moved = (side, id) => sum(transfers.filter((it) => it[side] === id).map(({ amount }) => amount));
    return [
      ...unless(total === TOTAL, `the total is ${total}`),
      ...accounts
        .filter(({ id, balance }) => balance !== OPENING_BALANCE + moved("payee", id) - moved("payer", id))
        .map(({ id }) => `account ${id} disagrees with its transfers`),
    ];
  },

  // A transfer with a 503 or no answer may have committed: the answer to its COMMIT can be lost.
  answers({ sent, transfers }) {
    const stored = new Set(transfers.map(({ id }) => id));
    return sent.flatMap(({ id, status, isReplay }) => {
      if (isReplay) return unless(status !== 200, `the replay of ${id} got a 200`);
      if (status === 200) return unless(stored.has(id), `${id} got a 200, and is not stored`);
      if (status === 400) return unless(!stored.has(id), `${id} got a 400, and is stored`);
      return unless(status === 503 || status === undefined, `${id} got a ${status}`);
    });
  },

  // In a frozen round, requests may be stuck until the grace cuts them off.
  connections: ({ plan, sent }) =>
    sent.flatMap(({ id, wasReset }) => unless(plan.freeze || !wasReset, `${id} was reset`)),

  processes: ({ strays }) => unless(!strays, "a process is left"),

  files: ({ files, report }) => [
    ...files.filter((name) => name !== "service.log" && name !== "balances.json"),
    ...unless(!files.includes("balances.json") || sum(Object.values(parse(report))) === TOTAL, report),
  ],

  log({ log, sent, transfers }) {
    const lines = linesOf(log);
    const stored = new Set(transfers.map(({ id }) => id));
    const logged = new Map(lines.map(({ url, status }) => [url, status]));
    const isMissing = ({ id, path, status, isReplay }) =>
      status ? logged.get(path) !== status : !isReplay && stored.has(id) && !logged.has(path);
    return [
      ...unless(lines[0]?.event === "started", "its first line is missing"),
      ...unless(log.endsWith('{"event":"stopped"}\n'), "its last line is missing"),
      ...lines.filter(({ event }) => event === "torn").map(({ text }) => `a torn line: ${text}`),
      ...sent.filter(isMissing).map(({ id }) => `${id} is missing`),
    ];
  },

  exit({ plan: { ending, freeze }, status, stderr }) {
    const expected = { exception: 1, rejection: 1, "Ctrl+C": "SIGINT" }[ending] ?? ending;
    const crash = /^runMain: uncaught: Error: the storm's crash\n( {4}at .*\n)+/;
    const givingUp = /^runMain: (gave up on|\d+ cleanups? could not run) .*\n/gm;
    let rest = expected === 1 ? stderr.replace(crash, "") : stderr;
    if (freeze) rest = rest.replace(givingUp, "");
    return [
      ...unless(status === expected, `the status is ${status}`),
      ...unless(expected !== 1 || crash.test(stderr), "the crash is not reported"),
      ...unless(rest === "", `it printed ${rest}`),
    ];
  },
};

/** The checks that fail, each with what it found. */
export function problemsOf(evidence) {
  const results = Object.entries(checks).map(([name, check]) => [name, check(evidence)]);
  return Object.fromEntries(results.filter(([, problems]) => problems.length > 0));
}
