// `npm run docs`: fills the marked regions of docs/reference/ from the declarations and their doc comments.
// With --check it changes nothing, and fails if a region is out of date.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { format } from "prettier";
import ts from "typescript";

const FOLDER = "docs/reference";

/** A region names exports, or members such as `ResourceStack#use` and the static `ResourceStack.run`. */
const REGION = /<!-- api: (.+) -->\n[^]*?<!-- end -->/g;

const ENTRIES: Record<string, string> = {
  "dist/index.d.ts": "resource-stack",
  "dist/node.d.ts": "resource-stack/node",
  "dist/ponyfill.d.ts": "resource-stack/ponyfill",
  "dist/testing.d.ts": "resource-stack/testing",
};

const program = ts.createProgram(Object.keys(ENTRIES), { module: ts.ModuleKind.NodeNext, strict: true });
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

function findExport(name: string): { symbol: ts.Symbol; entry: string } {
  for (const [path, entry] of Object.entries(ENTRIES)) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(path)!)!;
    const found = checker.tryGetMemberInModuleExports(name, module);
    if (found)
      return { symbol: found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found, entry };
  }
  throw new Error(`No entry exports ${name}: correct the region's name`);
}

function findSymbol(path: string): ts.Symbol {
  const [owner, member] = path.split(/[#.]/) as [string, string?];
  const { symbol } = findExport(owner);
  if (!member) return symbol;
  const type = path.includes("#") ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
  const found = type.getProperty(member);
  if (!found) throw new Error(`${owner} has no member ${member}: correct the region's name`);
  return found;
}

function print(node: ts.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export |declare )+/, "");
}

/** A class shows only its constructor, since each member has a section of its own. */
function signatureOf(path: string): string {
  const [owner, member] = path.split(/[#.]/);
  const declarations = findSymbol(path).declarations!;
  const keyword = findExport(owner!).symbol.flags & ts.SymbolFlags.Value ? "class" : "interface";
  if (member) return `${keyword} ${owner} { ${declarations.map(print).join("\n")} }`;
  if (declarations.some(ts.isClassDeclaration)) return `class ${owner} { constructor(); }`;
  // An export may have another name than its declaration.
  return declarations
    .map((node) => (ts.isVariableDeclaration(node) ? `const ${print(node)};` : print(node)))
    .join("\n")
    .replace(/^(interface|type) \w+/, `$1 ${owner}`);
}

/** Overloads, conditional types and the checks for a promise are written for the compiler. The call form says more. */
function isHardToRead(path: string): boolean {
  const overloads = findSymbol(path).declarations!.filter(ts.isFunctionLike);
  return overloads.length > 1 || overloads.some((node) => /SyncOnly|NotAsync| \? /.test(print(node)));
}

/** Such as `stack.enterIf(condition, factory, otherwise?)`. One form stands for all the overloads. */
function callFormOf(path: string): string | undefined {
  const overloads = findSymbol(path)
    .declarations!.filter((node) => ts.isFunctionLike(node) && !ts.isAccessor(node))
    .map((node) => (node as ts.SignatureDeclaration).parameters)
    .sort((a, b) => b.length - a.length);
  const names = overloads[0]?.map(({ name, dotDotDotToken }, index) => {
    if (dotDotDotToken) return `...${name.getText()}`;
    const isRequired = overloads.every((each) => each[index] && !each[index].questionToken);
    return name.getText() + (isRequired ? "" : "?");
  });
  const callee = path.replace(/^\w+Stack#/, "stack.").replace("SharedByKey#", "resources.");
  return names && `${callee}(${names.join(", ")})`;
}

/** Twin methods of the same name are called alike, so the first stands for both. */
function callFormsOf(paths: string[]): string {
  return paths
    .filter((path, index) => index === 0 || path.split("#").at(-1) !== paths[0]!.split("#").at(-1))
    .flatMap((path) => callFormOf(path) ?? [])
    .map((form) => `**${codeSpan(form)}**`)
    .join(" or ");
}

/** The doc comment without its tags. Overloads each give their own. */
function descriptionOf(symbol: ts.Symbol): string {
  return ts
    .displayPartsToString(symbol.getDocumentationComment(checker))
    .replace(/\{@link (\S+?) ?\}/g, "`$1`");
}

/** A template literal type has backticks of its own. */
function codeSpan(code: string): string {
  return code.includes("`") ? `\`\` ${code} \`\`` : `\`${code}\``;
}

/** A row for each property of the parameters that are objects of options or of steps. */
function optionsOf(symbol: ts.Symbol): string[] {
  const rows = new Set<string>();
  for (const { parameters } of symbol.declarations!.filter(ts.isFunctionLike)) {
    for (const parameter of parameters) {
      if (!/^\w+(Options|Steps)\b/.test(parameter.type?.getText() ?? "")) continue;
      for (const option of checker.getNonNullableType(checker.getTypeAtLocation(parameter)).getProperties()) {
        const declaration = option.declarations![0]!;
        const type = ts.isPropertySignature(declaration) ? print(declaration.type!) : "function";
        const cells = [
          codeSpan(option.name),
          codeSpan(type.replace(/ \| undefined$/, "")),
          descriptionOf(option),
        ];
        rows.add(`| ${cells.map((cell) => cell.replace(/\|/g, "\\|").replace(/\s+/g, " ")).join(" | ")} |`);
      }
    }
  }
  return rows.size > 0 ? ["| Option | Type | Meaning |", "|---|---|---|", ...rows] : [];
}

/** Twins share a region. It has the signatures of all, and the description and the options of the first. */
async function regionFor(names: string): Promise<string> {
  const paths = names.split(" ");
  const first = findSymbol(paths[0]!);
  const source = /[#.]/.test(names) ? "" : `// From "${findExport(paths[0]!).entry}"\n`;
  const code = await format(source + paths.map(signatureOf).join("\n"), {
    parser: "typescript",
    printWidth: 100,
    objectWrap: "collapse",
  });
  const parts = [
    callFormsOf(paths),
    descriptionOf(first),
    paths.some(isHardToRead) ? "" : "```typescript\n" + code + "```",
    optionsOf(first).join("\n"),
  ];
  return [`<!-- api: ${names} -->`, ...parts.filter(Boolean), "<!-- end -->"].join("\n\n");
}

for (const name of readdirSync(FOLDER)) {
  const path = `${FOLDER}/${name}`;
  const before = readFileSync(path, "utf8");
  const regions = await Promise.all([...before.matchAll(REGION)].map(([, names]) => regionFor(names!)));
  const after = before.replace(REGION, () => regions.shift()!);
  if (after === before) continue;
  if (process.argv.includes("--check")) throw new Error(`${path} is out of date: run \`npm run docs\``);
  writeFileSync(path, after);
}
