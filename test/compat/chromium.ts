import { reportFrom } from "./browsers.js";

/** For the checks that need only one browser. */
export const reportFromChromium = (pages) => reportFrom("Chromium", pages);
