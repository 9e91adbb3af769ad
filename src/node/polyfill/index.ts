// By its public name: a shared chunk would not be in `sideEffects`, so bundlers would drop it.
// eslint-disable-next-line no-restricted-imports
import "resource-stack/polyfill";
