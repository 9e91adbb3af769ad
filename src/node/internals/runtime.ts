// Whose insides these are. Bun and Deno imitate what Node documents, and little else.

export function isNode(): boolean {
  return !("Deno" in globalThis || "Bun" in globalThis);
}

export function isNodeBefore(major: number, minor: number = 0): boolean {
  const [ownMajor = 0, ownMinor = 0] = process.versions.node.split(".").map(Number);
  return ownMajor < major || (ownMajor === major && ownMinor < minor);
}
