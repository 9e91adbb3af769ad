// Makes the changes to the declarations that neither tsc nor tsup has a setting for, and copies them for CommonJS.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";

/**
 * For an entry, the one that exports the types in its signatures. A compiler that writes declarations can name a type
 * only through a file that it has loaded, and a program may import the first entry alone.
 */
const TYPES_FROM: Record<string, string> = { node: "index", polyfill: "ponyfill" };

/** Names the declarations of each entry. The other files are shared between them. */
const MANIFEST: string = readFileSync("package.json", "utf8");

/** `require` gives the lone default export of /eslint itself. */
function forCommonJs(text: string): string {
  return text
    .replace(/(?<=^(?:import|export) .*["']\.\/.*)\.js(?=["'];$)/gm, ".cjs")
    .replace(/^export \{ (\w+) as default \};$/m, "export = $1;");
}

for (const file of readdirSync("dist")) {
  const [, name] = /^(.*)\.d\.ts$/.exec(file) ?? [];
  if (name === undefined) continue;
  // With this mark, a stack's type would fit only its own format and install. At run time, any copy's will do.
  let text = readFileSync(`dist/${file}`, "utf8").replace(/^ *#private;\n/gm, "");
  // Before TypeScript 5.5, a type in a shared file is traced to the entry that exports it only if it has this keyword.
  if (!MANIFEST.includes(`./dist/${file}`))
    text = text.replace(/^(?=(interface|type|declare (class|const)) )/gm, "export ");
  if (TYPES_FROM[name]) text += `import "./${TYPES_FROM[name]}.js";\n`;
  writeFileSync(`dist/${file}`, text);
  writeFileSync(`dist/${name}.d.cts`, forCommonJs(text));
}
