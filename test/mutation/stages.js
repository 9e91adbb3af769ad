/** The folders of test/ in each bundle. The quickest come first, since the first failure ends a mutant's run. */
export const STAGES = [["engine", "src", "protocol", "testing"], ["work"], ["properties"]];

export function bundleOf(stage) {
  return `test/mutation/.out/stage-${stage}.mjs`;
}
