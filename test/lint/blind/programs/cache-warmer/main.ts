import { Warmer } from "./warmer.js";

await using warmer = new Warmer();
await warmer.start();
await warmer.warm("home");
