const SOURCE = ["polyfill", "protocol", "engine", "stacks", "drivers", "managers", "testing"];

/** The tests in each bundle. The quickest come first, since the first failure ends a mutant's run. */
export const STAGES = [
  { folders: SOURCE, names: /(?<!extras|node)\.test/ },
  { folders: SOURCE, names: /node\.test/ },
  { folders: SOURCE, names: /extras\.test/ },
  { folders: ["properties"], names: /\.test/ },
];

export function bundleOf(stage) {
  return `test/mutation/.out/stage-${stage}.mjs`;
}
