import { figure, median, type Results } from "./results.js";
import { BASELINE, BY_HAND, DECLARED, OURS, PEERS } from "./subjects.js";

const CASES = ["4 promised resources", "4 resources under using"];
const [PANEL, LABEL, BAR, LINE] = [440, 120, 250, 24];
const HEIGHT = 50 + (OURS.length + PEERS.length + 2) * LINE;

/** One case on one runtime. The scale is linear, so a bar far beyond the rest is cut, and marked as cut. */
function panel({ runtime, alone }: Results, name: string, x: number, y: number): string {
  const rows = Object.entries(alone[name] ?? {})
    .flatMap(([subject, samples]) =>
      samples && subject !== BASELINE ? [{ subject, ns: median(samples) }] : [],
    )
    .sort((a, b) => a.ns - b.ns);
  const limit = (rows.at(-3)?.ns ?? 1) * 1.4;
  const bars = rows.map(({ subject, ns }, i) => {
    const top = 34 + i * LINE;
    const width = Math.round(Math.min(ns / limit, 1) * BAR);
    const fill = OURS.includes(subject)
      ? "#0969da"
      : [BY_HAND, DECLARED].includes(subject)
        ? "#57606a"
        : "#afb8c1";
    return [
      `<text x="${LABEL - 8}" y="${top + 13}" text-anchor="end">${subject}</text>`,
      `<rect x="${LABEL}" y="${top}" width="${width}" height="17" fill="${fill}"/>`,
      ns > limit ? `<path d="M${LABEL + BAR - 24} ${top + 18}l8 -19" stroke="#fff" stroke-width="5"/>` : "",
      `<text x="${LABEL + width + 6}" y="${top + 13}">${figure([ns])}</text>`,
    ].join("");
  });
  const title = `<text x="16" y="20" font-weight="bold">${name}, ${runtime}</text>`;
  return [`<g transform="translate(${x} ${y})">`, title, ...bars, "</g>"].join("\n");
}

export function chart(runs: Results[]): string {
  const [width, height] = [PANEL * CASES.length, HEIGHT * runs.length + 36];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="16" y="22">Nanoseconds to make a stack, use the resources and dispose. Shorter is faster. Broken bars are cut.</text>`,
    ...runs.flatMap((run, row) =>
      CASES.map((name, column) => panel(run, name, column * PANEL, 36 + row * HEIGHT)),
    ),
    "</svg>\n",
  ].join("\n");
}
