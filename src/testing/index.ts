export { trackLeaks } from "./track-leaks.js";
