// Drives the status page in headless Chromium. The tests share one page, and run in order.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";
import { eventually, group, noticedb, readingOf, server } from "./sandbox.js";

const KEY = "planted-key-7f3a";
const VALUE = "planted-value-91c4";

const requests = [];
const bodies = [];
const errors = [];
let browser;
let page;
let serve;
let shell;

const card = (title) =>
  page.locator("section", { has: page.getByRole("heading", { name: title, exact: true }) });

/** The newest value of a line, as its legend shows it. */
const legend = (title, line) =>
  card(title).locator(".u-series", { hasText: line }).locator(".u-value").textContent();

const stateBecomes = (pattern) =>
  eventually(async () => assert.match(await page.getByRole("status").textContent(), pattern));

const factsBecome = (pattern) =>
  eventually(async () => assert.match(await page.locator("#facts").textContent(), pattern));

/** Waits for a line to rise above zero, typing the commands all the while. */
const rises = (title, line, ...commands) =>
  eventually(async () => {
    commands.forEach(shell.type);
    const shown = await legend(title, line);
    assert.ok(parseFloat(shown) > 0, `${title}: ${line} is ${shown}`);
  });

/** Counts the pixels of lines that are well above zero in a plot. Axes and rules are grey. */
const raisedPixels = (title) =>
  card(title)
    .locator("canvas")
    .evaluate((canvas) => {
      const { data } = canvas
        .getContext("2d")
        .getImageData(0, 0, canvas.width, canvas.height * 0.75);
      return data.filter((red, i) => i % 4 === 0 && data[i + 3] > 128 && data[i + 2] - red > 100)
        .length;
    });

async function open({ metrics }) {
  await page.goto(`http://${metrics}/`);
  await page.locator("section").first().waitFor();
  return page.getByRole("heading", { level: 2 }).allTextContents();
}

before(async () => {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], {
    encoding: "utf8",
  }).trim();
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  serve = await server("serve");
  shell = noticedb("shell", "--server", serve.address);
  browser = await chromium.launch({ executablePath, args });
  page = await browser.newPage();
  page.on("request", (request) => requests.push(request.url()));
  page.on("requestfinished", (request) =>
    bodies.push(
      request
        .response()
        .then((response) => response.text())
        .catch(() => ""),
    ),
  );
  page.on("pageerror", (error) => errors.push(error.message));
  await page.exposeFunction("reportViolation", (what) => errors.push(what));
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", (event) =>
      reportViolation(`${event.violatedDirective} blocked ${event.blockedURI}`),
    ),
  );
  await open(serve);
});

after(() => browser?.close());

test("the plots are flat while the store is idle, and move under commits", async () => {
  await stateBecomes(/^Ready$/);
  await eventually(async () => assert.equal(await legend("Commits", "committed"), "0/s"));
  assert.equal(await raisedPixels("Commits"), 0);

  const puts = Array.from({ length: 20 }, (_, i) => `put ${KEY}${i} ${VALUE}`);
  await rises("Commits", "committed", ...puts);
  await rises("Commit latency", "median", ...puts);
  await rises("Notices", "posted", ...puts);
  await rises("Cache hits", "page cache", `get ${KEY}0`);
  await rises("Space", "redo log");
  assert.notEqual(await raisedPixels("Commits"), 0);
});

test("an open transaction shows as an old snapshot, shipping lag and a conflict", async () => {
  const holder = noticedb("shell", "--server", serve.address);
  ["begin", `get ${KEY}0`, `put ${KEY}0 ${VALUE}`].forEach(holder.type);
  await rises("Oldest snapshot", "open for");
  shell.type(`put ${KEY}0 ${VALUE}-changed`);
  shell.type(`get ${KEY}0`);
  await shell.printed(/(-changed)/);
  await rises("Shipping lag", "waiting for");

  holder.type("commit");
  await eventually(async () => assert.notEqual(await raisedPixels("Conflicts and refusals"), 0));
  await eventually(async () => assert.equal(await legend("Shipping lag", "waiting for"), "0 s"));
});

test("a narrow screen needs no sideways scrolling", async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  await eventually(async () => {
    const plot = await card("Commits").locator("canvas").boundingBox();
    assert.ok(plot.x + plot.width <= 320);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  });
});

test("a stopped server is shown, and the plots go on after a restart", async () => {
  await shell.stop();
  await serve.stop();
  await stateBecomes(/unreachable/);
  assert.equal(await legend("Commits", "committed"), "–");

  serve = await server("serve", { metrics: serve.metrics });
  await stateBecomes(/^Ready$/);
  await eventually(async () => assert.equal(await legend("Commits", "committed"), "0/s"));
});

test("the server's text stays text", async () => {
  const markup = "<img src=x><b>late</b>";
  const reading = await readingOf(serve);
  await page.route("**/status.json", (route) =>
    route.fulfill({ json: { ...reading, whyNotReady: markup } }),
  );
  await stateBecomes(new RegExp(`^Not ready: ${markup}$`));
  await page.unroute("**/status.json");
});

test("an alarm shows while the server is ready", async () => {
  const reading = await readingOf(serve);
  assert.equal(reading.metrics["server.alarms.damaged-page"], 0);
  const metrics = { ...reading.metrics, "server.alarms.damaged-page": 1 };
  await page.route("**/status.json", (route) => route.fulfill({ json: { ...reading, metrics } }));
  await stateBecomes(/^Alarm: damaged page; see noticedb status$/);
  await page.unroute("**/status.json");
});

test("no request left the origin, and no key or value was sent or shown", async () => {
  assert.ok(requests.some((url) => url.endsWith("/status.json")));
  assert.deepEqual(
    requests.filter((url) => new URL(url).host !== serve.metrics),
    [],
  );
  const metrics = await (await fetch(`http://${serve.metrics}/metrics`)).text();
  const seen = [await page.content(), metrics, ...(await Promise.all(bodies))];
  assert.ok(seen.some((text) => text.includes('"tc.commits"')));
  assert.deepEqual(
    seen.filter((text) => text.includes(KEY) || text.includes(VALUE)),
    [],
  );
});

test("a dc and a tc show their own panels, and the tc says when its DCs are away", async () => {
  await serve.stop();
  const [dc, other] = await Promise.all([server("dc"), server("dc", { data: "dc1" })]);
  const tc = await server("tc", { flags: ["--dc", dc.address, "--dc", `m=${other.address}`] });
  const ofDc = await open(dc);
  const ofTc = await open(tc);
  assert.ok(ofDc.includes("Notices") && !ofDc.includes("Commit latency"), `${ofDc}`);
  assert.ok(ofTc.includes("Commit latency") && !ofTc.includes("Notices"), `${ofTc}`);
  assert.ok(!ofTc.includes("Group"), `${ofTc}`);

  await stateBecomes(/^Ready$/);
  await other.stop();
  await stateBecomes(/^Ready, but a DC is away$/);
  const dcs = await page.locator("#dcs tbody tr").allInnerTexts();
  assert.match(dcs.find((row) => row.startsWith(dc.address)), /serving\s+1\s/);
  assert.match(dcs.find((row) => row.startsWith(other.address)), /away/);
  await dc.stop();
  await stateBecomes(/^Not ready: the DC is away/);
  await tc.stop();
});

test("a replica shows its place in the group, a lost member, and a lost majority", async () => {
  const [leader, first, last] = await group();
  await open(leader);
  await factsBecome(/ · leader in term \d+ · /);

  await open(last);
  await stateBecomes(/^Ready$/);
  await factsBecome(/ · follower in term \d+ · /);
  assert.equal(await legend("Group", "members"), "3");
  await eventually(async () => assert.equal(await legend("Apply lag", "entries"), "0"));
  await rises("Space", "group's log");

  await leader.stop("SIGKILL");
  await stateBecomes(/^Ready, but a member is away$/);
  assert.equal(await legend("Group", "away"), "1");

  await first.stop("SIGKILL");
  await stateBecomes(/^Not ready: /);
  await factsBecome(/ · no leader · /);
});

test("no script failed, and the security policy had nothing to block", () => {
  assert.deepEqual(errors, []);
});
