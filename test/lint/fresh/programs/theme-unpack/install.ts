import { cpSync } from "node:fs";
import { unpackTheme } from "./unpack.js";

export function installTheme(archive: string, siteRoot: string): void {
  const source = unpackTheme(archive);
  cpSync(source, `${siteRoot}/theme`, { recursive: true });
}
