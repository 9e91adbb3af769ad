import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { consumer } from "./tools.js";

/** Serves `pages` by their paths, opens "/" in Chromium, and gives what the page posts to "/report". */
export async function reportFromChromium(pages) {
  await using server = createServer(async (request, response) => {
    if (request.url === "/report") server.emit("report", await text(request));
    response.setHeader("content-type", `text/${request.url === "/" ? "html" : "javascript"}; charset=utf-8`);
    response.end(pages[request.url]);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const flags =
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync".split(
      " ",
    );
  if (process.getuid?.() === 0) flags.push("no-sandbox");
  flags.push(`user-data-dir=${join(consumer, `chromium-${server.address().port}`)}`);
  const browser = spawn(
    process.env.CHROMIUM ?? "chromium",
    [...flags.map((flag) => `--${flag}`), `http://127.0.0.1:${server.address().port}/`],
    { stdio: "ignore" },
  );
  const closed = once(browser, "close");
  try {
    return (await Promise.race([once(server, "report"), closed]))[0];
  } finally {
    browser.kill();
    await closed;
  }
}
