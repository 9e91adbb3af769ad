// Opens a loopback page in a real browser, which has a fresh profile and no way to look up a host.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { consumer } from "./tools.js";

/** Shorter than a test's own limit, which would leave the browser running. */
const LIMIT_MS = 100_000;

const CHROMIUM_FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "app.update.auto": false,
  "extensions.update.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.usage.uploadEnabled": false,
  "toolkit.telemetry.enabled": false,
  "toolkit.telemetry.unified": false,
  "dom.push.connection.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "browser.region.network.url": "",
  "browser.newtabpage.enabled": false,
  // A welcome page would put ours in the background, where timers are slowed.
  "browser.aboutwelcome.enabled": false,
  "browser.startup.homepage_override.mstone": "ignore",
};

/** Debian keeps it off the path, in a folder that is named for the processor. */
function miniBrowser() {
  const paths = readdirSync("/usr/lib").map((folder) => `/usr/lib/${folder}/webkit2gtk-4.1/MiniBrowser`);
  const found = paths.find((path) => existsSync(path));
  if (!found) throw new Error("MiniBrowser is missing: install webkit2gtk-driver, or set MINIBROWSER");
  return found;
}

/** The command of each browser, given an empty folder for its profile, and the address of our server. */
const COMMANDS = {
  Chromium: (profile) => [
    process.env.CHROMIUM ?? "chromium",
    ...CHROMIUM_FLAGS,
    `--user-data-dir=${profile}`,
  ],
  Firefox(profile) {
    const lines = Object.entries(FIREFOX_PREFERENCES).map(
      ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
    );
    writeFileSync(join(profile, "user.js"), lines.join(""));
    return [process.env.FIREFOX ?? "firefox-esr", "--headless", "--no-remote", "--profile", profile];
  },
  // It has no telemetry, no updates and no switch for DNS. With our server as its proxy, it looks up no name.
  WebKit: (profile, origin) => [
    // Once killed, xvfb-run leaves its temporary folder behind.
    ...["env", `TMPDIR=${profile}`],
    ...["xvfb-run", "--auto-servernum", process.env.MINIBROWSER ?? miniBrowser()],
    ...[`--proxy=${origin}`, "--ignore-host=127.0.0.1"],
  ],
};

export const BROWSERS = Object.keys(COMMANDS);

/** The start of a page. It defines `report`, and reports an error that nobody has caught. */
export const REPORTING = `<script>
  report = (body) => fetch("/report", { method: "POST", body });
  onerror = (message) => report("uncaught: " + message);
  onunhandledrejection = ({ reason }) => report("unhandled: " + reason);
</script>`;

function listenerFor(pages) {
  return ({ url }, response) => {
    response.setHeader("content-type", `text/${url === "/" ? "html" : "javascript"}; charset=utf-8`);
    response.end(pages[url]);
  };
}

/**
 * Serves `pages`, by their paths or as a request listener, opens "/", and gives what the page posts to "/report".
 * A request for "/dropped" loses its connection.
 */
export async function reportFrom(name, pages) {
  const listener = typeof pages === "function" ? pages : listenerFor(pages);
  await using server = createServer(async (request, response) => {
    if (request.url === "/dropped") return request.socket.destroy();
    if (request.url !== "/report") return listener(request, response);
    server.emit("report", await text(request));
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const profile = mkdtempSync(join(consumer, `${name}-`));
  const origin = `http://127.0.0.1:${server.address().port}`;
  const [command, ...args] = COMMANDS[name](profile, origin);
  const browser = spawn(command, [...args, `${origin}/`], {
    // A group of its own, so that its helper processes and its X server end with it.
    detached: true,
    stdio: ["ignore", "ignore", "pipe"],
    env: { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: "1", NO_AT_BRIDGE: "1" },
  });
  await once(browser, "spawn");
  const complaints = text(browser.stderr);
  const exited = once(browser, "exit");
  try {
    const [report] = await Promise.race([
      once(server, "report", { signal: AbortSignal.timeout(LIMIT_MS) }),
      exited.then(async () => Promise.reject(new Error(`${name} ended early:\n${await complaints}`))),
    ]);
    return report;
  } finally {
    if (browser.exitCode === null && browser.signalCode === null) process.kill(-browser.pid);
    await exited;
    server.closeAllConnections();
  }
}
