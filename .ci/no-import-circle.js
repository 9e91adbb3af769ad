// An eslint rule for this repository. Imports of types count too, since they make a reader go round just the same.
import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";

const fileOf = (importer, specifier) => resolve(dirname(importer), specifier.replace(/\.js$/, ".ts"));

function importsOf(file) {
  const statements = readFileSync(file, "utf8").matchAll(
    /^(?:import|export) (?:[^;"]*from )?"(\.[^"]*\.js)"/gm,
  );
  return [...statements].map(([, specifier]) => fileOf(file, specifier));
}

/** The shortest chain of imports from `start` to `goal`, if there is one. */
function chain(start, goal) {
  const ways = new Map([[start, [start]]]);
  for (const [file, way] of ways) {
    if (file === goal) return way;
    for (const next of importsOf(file)) if (!ways.has(next)) ways.set(next, [...way, next]);
  }
}

export default {
  create(context) {
    function check({ source }) {
      if (!/^\..*\.js$/.test(source?.value)) return;
      const way = chain(fileOf(context.filename, source.value), context.filename);
      const names = way?.map((file) => relative(context.cwd, file));
      if (way) context.report({ node: source, message: `An import circle, through ${names.join(", ")}.` });
    }
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};
