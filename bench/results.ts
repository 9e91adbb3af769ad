import { BY_HAND, PEERS, SUBJECTS } from "./subjects.js";

/** How long a subject gets to fill and dispose one large stack. */
export const LIMIT_MS: number = 5000;

/** Samples by subject, one a round. A subject that cannot do the job is absent. NaN is a stack overflow, Infinity a timeout. */
export type Row = Record<string, number[] | undefined>;
export type Table = Record<string, Row>;

export interface Results {
  runtime: string;
  times: Table;
  others: Table;
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1] ?? NaN;
}

export function figure(samples: number[] | undefined): string {
  if (samples === undefined) return "";
  const value = median(samples);
  if (Number.isNaN(value)) return "overflow";
  if (value === Infinity) return `over ${LIMIT_MS / 1000} s`;
  return value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
}

/** The median of the rounds' own ratios, which the machine's slow spells move less than a ratio of medians. */
function ratio(a: number[] | undefined, b: number[] | undefined): string {
  return a && b ? `${median(a.map((value, i) => value / (b[i] ?? NaN))).toFixed(2)}x` : "";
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
  const present = (rows: Table): string[] =>
    SUBJECTS.filter((subject) => Object.values(rows).some((row) => row[subject] !== undefined));
  const cells = (rows: Table, row: Row): string[] => present(rows).map((subject) => figure(row[subject]));
  const timeLines = Object.entries(times).map(([name, row]) => {
    const peer = PEERS.flatMap((subject) => (row[subject] ? [row[subject]] : [])).sort(
      (a, b) => median(a) - median(b),
    )[0];
    const ratios = [
      ratio(peer, row.ResourceStack),
      ratio(peer, row.ponyfill),
      ratio(row.ResourceStack, row[BY_HAND]),
    ];
    return [name, ...cells(times, row), ...ratios];
  });
  const ratioHeads = ["best peer ÷ ResourceStack", "best peer ÷ ponyfill", "ResourceStack ÷ try/finally"];
  const managers = ratio(times["4 class managers"]?.ResourceStack, times["4 resources"]?.ResourceStack);
  return [
    `### ${runtime}`,
    table([["ns", ...present(times), ...ratioHeads], ...timeLines]),
    ...(managers ? [`ResourceStack, 4 class managers ÷ 4 resources: ${managers}`] : []),
    table([
      ["measure", ...present(others)],
      ...Object.entries(others).map(([name, row]) => [name, ...cells(others, row)]),
    ]),
  ].join("\n\n");
}
