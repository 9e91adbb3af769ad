import { expect } from "vitest";

export const count = (list, which) => list.filter(which).length;

/** Prints what a storm has met. A kind of trouble that never came has not been tested. */
export function expectAllMet(figures) {
  console.table(figures);
  for (const [name, figure] of Object.entries(figures)) expect(figure, name).toBeGreaterThan(0);
}
