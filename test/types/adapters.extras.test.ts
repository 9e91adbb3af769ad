import { expect, test } from "vitest";
import { complaints } from "../typescript.js";

test("the adapters keep the types of what they wrap", () => {
  const flags = "--noEmit --module nodenext --lib es2022,dom --types node --skipLibCheck".split(" ");
  expect(complaints([...flags, "test/types/adapters.ts"])).toBe("");
});
