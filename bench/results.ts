import { BASELINE, BY_HAND, DECLARED, OTHERS, PEERS, STATIC_RUN, SUBJECTS } from "./subjects.js";

/** How long a subject gets to fill and dispose one large stack. */
export const LIMIT_MS: number = 5000;

/** Samples by subject, one a round. A subject that cannot do the job is absent. NaN is a stack overflow, Infinity a timeout. */
export type Row = Record<string, number[] | undefined>;
export type Table = Record<string, Row>;

export interface Results {
  runtime: string;
  /** Each case in processes of its own, and all cases in the same ones. */
  alone: Table;
  mixed: Table;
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

/** The median of the rounds' own ratios, which slow spells move less than a ratio of medians, and their middle 80%. */
function ratio(a: number[] | undefined, b: number[] | undefined): string {
  if (!a || !b) return "";
  const ratios = a.map((value, i) => value / (b[i] ?? NaN)).sort((x, y) => x - y);
  const at = (share: number): string | undefined =>
    ratios[Math.round(share * (ratios.length - 1))]?.toFixed(1);
  return `${median(ratios).toFixed(2)}x (${at(0.1)} to ${at(0.9)})`;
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

function figures(title: string, rows: Table): string {
  const present = SUBJECTS.filter((subject) => Object.values(rows).some((row) => row[subject] !== undefined));
  return table([
    [title, ...present],
    ...Object.entries(rows).map(([name, row]) => [name, ...present.map((subject) => figure(row[subject]))]),
  ]);
}

function ratios(title: string, rows: Table): string {
  const lines = Object.entries(rows).map(([name, row]) => {
    const peers = PEERS.filter((subject) => row[subject]);
    const [best = ""] = peers.sort((a, b) => median(row[a]!) - median(row[b]!));
    const cost = ratio(row.ResourceStack, row[BY_HAND] ?? row[STATIC_RUN]);
    return [
      name,
      best,
      ratio(row[best], row.ResourceStack),
      ratio(row[best], row.ponyfill),
      cost,
      ratio(row.ResourceStack, row[DECLARED]),
      ...Object.keys(OTHERS).map((other) => ratio(row[other], row.ResourceStack)),
      ratio(row.ResourceStack, row[BASELINE]),
    ];
  });
  const heads = [
    title,
    "best peer",
    "÷ ResourceStack",
    "÷ ponyfill",
    "ours ÷ try/finally or static run",
    "ours ÷ plain using",
    ...Object.keys(OTHERS).map((other) => `${other} ÷ ours`),
    "ours ÷ baseline",
  ];
  const isFilled = (_: string, column: number): boolean => column === 0 || lines.some((line) => line[column]);
  return table(
    [heads, ...lines.filter((line) => line.slice(1).join(""))].map((line) => line.filter(isFilled)),
  );
}

/** The results as Markdown tables. */
export function report({ runtime, alone, mixed, others }: Results): string {
  const tables = [
    figures("ns, alone", alone),
    ratios("alone", alone),
    figures("ns, mixed", mixed),
    ratios("mixed", mixed),
  ];
  if (Object.keys(others).length > 0) tables.push(figures("measure", others));
  return [`### ${runtime}`, ...tables].join("\n\n");
}
