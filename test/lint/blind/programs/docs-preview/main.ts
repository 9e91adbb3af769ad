import { readFileSync } from "node:fs";
import { SyncScope } from "../../shared/lifecycle.js";
import { renderPage } from "./render.js";

using script = new SyncScope();
const page = renderPage(script, process.argv.slice(2));
process.stdout.write(readFileSync(page, "utf8"));
