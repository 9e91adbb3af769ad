import { BY_HAND, PEERS, SUBJECTS } from "./subjects.js";

/** Medians by subject. A subject that cannot do the job is absent, and one that fails at it has NaN. */
export type Row = Record<string, number | undefined>;

export interface Results {
  runtime: string;
  times: Record<string, Row>;
  others: Record<string, Row>;
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1] ?? NaN;
}

export function figure(value: number | undefined): string {
  if (value === undefined) return "";
  if (Number.isNaN(value)) return "overflow";
  return value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
}

function ratio(a: number | undefined, b: number | undefined): string {
  return a && b && Number.isFinite(a) ? `${(a / b).toFixed(2)}x` : "";
}

function table(lines: string[][]): string {
  const [head = [], ...rest] = lines;
  const width = (i: number): number => Math.max(...lines.map((line) => line[i]?.length ?? 0));
  const format = (line: string[]): string =>
    `| ${line.map((cell, i) => (i ? cell.padStart(width(i)) : cell.padEnd(width(i)))).join(" | ")} |`;
  return [head, head.map((_, i) => "-".repeat(width(i) - 1) + (i ? ":" : "-")), ...rest]
    .map(format)
    .join("\n");
}

/** The results as Markdown tables. */
export function report({ runtime, times, others }: Results): string {
  const present = (rows: Record<string, Row>): string[] =>
    SUBJECTS.filter((subject) => Object.values(rows).some((row) => row[subject] !== undefined));
  const cells = (rows: Record<string, Row>, row: Row): string[] =>
    present(rows).map((subject) => figure(row[subject]));
  const timeLines = Object.entries(times).map(([name, row]) => {
    const peer = Math.min(...PEERS.map((subject) => row[subject] ?? Infinity));
    const ratios = [
      ratio(peer, row.ResourceStack),
      ratio(peer, row.ponyfill),
      ratio(row.ResourceStack, row[BY_HAND]),
    ];
    return [name, ...cells(times, row), ...ratios];
  });
  const ratioHeads = ["best peer ÷ ResourceStack", "best peer ÷ ponyfill", "ResourceStack ÷ try/finally"];
  return [
    `### ${runtime}`,
    table([["ns", ...present(times), ...ratioHeads], ...timeLines]),
    table([
      ["measure", ...present(others)],
      ...Object.entries(others).map(([name, row]) => [name, ...cells(others, row)]),
    ]),
  ].join("\n\n");
}
