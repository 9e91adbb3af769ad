import { version } from "../package.json";
import type { Rule } from "./rule.js";
import noAccidentalSwallow from "./rules/no-accidental-swallow.js";
import noBlindCommit from "./rules/no-blind-commit.js";
import noBlindSuppress from "./rules/no-blind-suppress.js";
import noChildPerRequest from "./rules/no-child-per-request.js";
import noConcurrentChange from "./rules/no-concurrent-change.js";
import noEndlessWait from "./rules/no-endless-wait.js";
import noOuterStack from "./rules/no-outer-stack.js";
import noSignalInCleanup from "./rules/no-signal-in-cleanup.js";
import noThrowAfterComplete from "./rules/no-throw-after-complete.js";
import noUnenteredManager from "./rules/no-unentered-manager.js";
import noUnownedResource from "./rules/no-unowned-resource.js";
import noUnwaitedCleanup from "./rules/no-unwaited-cleanup.js";
import noUseAfterEnd from "./rules/no-use-after-end.js";
import requireComplete from "./rules/require-complete.js";
import requireFlushing from "./rules/require-flushing.js";
import requireSignal from "./rules/require-signal.js";
import safeAdapter from "./rules/safe-adapter.js";
import safeEntryOrder from "./rules/safe-entry-order.js";
import safeGeneratorManager from "./rules/safe-generator-manager.js";
import safePromiseCombinator from "./rules/safe-promise-combinator.js";

interface Config<Setting> {
  name: string;
  plugins: Record<string, object>;
  rules: Record<string, Setting>;
}

// ESLint may not be installed, so these types name none of its own. Its `defineConfig` accepts them by their shape.
interface Plugin {
  meta: { name: string; namespace: string; version: string };
  rules: Record<string, { create(context: unknown): Record<string, (...nodes: unknown[]) => void> }>;
  configs: {
    /** What is nearly always a bug. */
    recommended: Config<"error">;
    /** That, and code which may be meant as it is, but is more often a mistake. */
    strict: Config<"error" | ["error", { strict: true }]>;
  };
  /** The plugin itself, for CommonJS code that was compiled from an `import`. */
  readonly default: Plugin;
}

const NAME = "resource-stack";

const rules = {
  "no-unowned-resource": noUnownedResource,
  "no-unentered-manager": noUnenteredManager,
  "no-blind-suppress": noBlindSuppress,
  "require-complete": requireComplete,
  "no-throw-after-complete": noThrowAfterComplete,
  "safe-generator-manager": safeGeneratorManager,
  "no-accidental-swallow": noAccidentalSwallow,
  "no-use-after-end": noUseAfterEnd,
  "no-child-per-request": noChildPerRequest,
  "no-outer-stack": noOuterStack,
  "require-signal": requireSignal,
  "no-signal-in-cleanup": noSignalInCleanup,
  "require-flushing": requireFlushing,
  "no-blind-commit": noBlindCommit,
  "safe-entry-order": safeEntryOrder,
  "safe-promise-combinator": safePromiseCombinator,
  "safe-adapter": safeAdapter,
  "no-endless-wait": noEndlessWait,
  "no-unwaited-cleanup": noUnwaitedCleanup,
  "no-concurrent-change": noConcurrentChange,
};

function mapRules<T>(prefix: string, make: (rule: Rule, name: string) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(rules).map(([name, rule]) => [prefix + name, make(rule, name)]));
}

/** The pages are part of the package, so a report links to the installed page of this very version. */
function withPage(rule: Rule, name: string): unknown {
  const url = new URL(`../docs/rules/${name}.md`, import.meta.url).href;
  return { ...rule, meta: { ...rule.meta, docs: { ...rule.meta.docs, url } } };
}

function config<Setting>(name: string, settingOf: (rule: Rule) => Setting): Config<Setting> {
  return {
    name: `${NAME}/${name}`,
    get plugins() {
      return { [NAME]: plugin };
    },
    rules: mapRules(`${NAME}/`, settingOf),
  };
}

/**
 * An ESLint plugin that reports leaks, lost commits and swallowed errors.
 *
 * @example
 * const { default: resources } = await import("resource-stack/eslint");
 * const config = [resources.configs.recommended]; // the default export of eslint.config.js
 */
const plugin: Plugin = {
  meta: { name: NAME, namespace: NAME, version },
  rules: mapRules("", withPage) as Plugin["rules"],
  configs: {
    recommended: config("recommended", () => "error"),
    strict: config("strict", ({ meta }) => (meta.defaultOptions ? ["error", { strict: true }] : "error")),
  },
  get default() {
    return plugin;
  },
};

// The only export, so that `require()` gives this very object: ESLint refuses two objects under one plugin name.
export default plugin;
