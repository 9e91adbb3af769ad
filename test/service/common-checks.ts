// What must hold after a round of any storm. Each check gives a list of what is wrong.
export const unless = (holds, problem) => (holds ? [] : [problem]);

export function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return { event: "torn", text };
  }
}

export const linesOf = (log) => log.split("\n").slice(0, -1).map(parse);

export function exit({ plan: { ending, freeze }, status, stderr }) {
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
}

export function wholeLog(log) {
  const lines = linesOf(log);
  return [
    ...unless(lines[0]?.event === "started", "its first line is missing"),
    ...unless(log.endsWith('{"event":"stopped"}\n'), "its last line is missing"),
    ...lines.filter(({ event }) => event === "torn").map(({ text }) => `a torn line: ${text}`),
  ];
}

/** `abandoned` is PostgreSQL's own count. pg also says no goodbye on a connection that is too slow to open. */
export function connections({ abandoned, log }) {
  const tooSlow = log.match(/due to connection timeout/g)?.length ?? 0;
  return unless(abandoned <= tooSlow, `${abandoned} were left open`);
}

/** Gives the function that finds the checks that fail, each with what it found. */
export const judge = (checks) => (evidence) => {
  const results = Object.entries(checks).map(([name, check]) => [name, check(evidence)]);
  return Object.fromEntries(results.filter(([, problems]) => problems.length > 0));
};
