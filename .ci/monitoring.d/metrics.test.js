// Holds the rules, the dashboard and the docs to what real servers export.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { ANY_PORT, eventually, group, noticedb, scratch, server, start } from "./sandbox.js";

const path = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const docs = ["docs/reference/metrics.md", "docs/operating/alerts.md"]
  .map((page) => readFileSync(path(page), "utf8"))
  .join("\n");
const dashboard = JSON.parse(readFileSync(path("deploy/monitoring/dashboard.json"), "utf8"));
const queries = dashboard.panels
  .flatMap((panel) => panel.targets ?? [])
  .map(({ expr }) => expr.replaceAll("$instance", ".*").replaceAll("$__rate_interval", "1m"));

let servers;
let replicas;
let pages;
let prometheus;
let reader;

async function ask(endpoint, parameters) {
  const url = `http://${prometheus}/api/v1/${endpoint}?${new URLSearchParams(parameters)}`;
  const answer = await (await fetch(url)).json();
  assert.equal(answer.status, "success", `${parameters?.query}: ${answer.error}`);
  return answer.data;
}

const rules = async () => (await ask("rules")).groups.flatMap((group) => group.rules);

/** The words that are left without labels, ranges, functions and operators. */
function metricsIn(query) {
  const bare = query.replace(/\{[^}]*\}|\[[^\]]*\]|\b(by|on|without|ignoring|group_left) *\([^)]*\)/g, " ");
  return bare.match(/\b(?!(?:and|or|unless|bool)\b)[a-z_]\w*\b(?! *\()/gi);
}

async function startPair() {
  const request =
    "req -x509 -newkey rsa:2048 -nodes -days 90 -subj /CN=tc -keyout tc.key -out tc.pem";
  execFileSync("openssl", request.split(" "), { cwd: scratch, stdio: "pipe" });
  const dc = await server("dc");
  const flags = ["--dc", dc.address, "--tls-cert", "tc.pem", "--tls-key", "tc.key"];
  return [await server("tc", { flags }), dc];
}

function startPrometheus() {
  const job = (name, scraped) => ({
    job_name: `noticedb-${name}`,
    static_configs: [{ targets: scraped.map(({ metrics }) => metrics) }],
  });
  const config = {
    global: { scrape_interval: "1s", evaluation_interval: "1s" },
    rule_files: [path("deploy/monitoring/alerts.yml")],
    scrape_configs: [...servers.map((one) => job(one.role, [one])), job("group", replicas)],
  };
  writeFileSync(join(scratch, "prometheus.yml"), JSON.stringify(config));
  return start("prometheus", [
    "--config.file=prometheus.yml",
    "--storage.tsdb.path=tsdb",
    `--web.listen-address=${ANY_PORT}`,
  ]).printed(/"Listening on".* address=(\S+)\n/);
}

before(async () => {
  servers = (await Promise.all([server("serve"), startPair()])).flat();
  replicas = await group();
  reader = noticedb("shell", "--server", servers[0].address);
  reader.type("put key value");
  prometheus = await startPrometheus();
  await eventually(rules);
  const scrape = async ({ metrics }) => (await fetch(`http://${metrics}/metrics`)).text();
  pages = await Promise.all([...servers, ...replicas].map(scrape));
});

test("promtool accepts the metrics of serve, tc, dc, a leader and its followers", () => {
  for (const input of pages) {
    assert.match(input, /^server_ready /m);
    execFileSync("promtool", ["check", "metrics"], { input });
  }
});

test("the docs' table has each metric, with its type and its help text", () => {
  const family = /^# HELP (\S+) (.*)\n# TYPE \1 (\w+)$/gm;
  const exported = [...pages.join("").matchAll(family)].map(
    ([, name, help, type]) =>
      `${name.replace(/^dc_notices_[a-z]+/, "dc_notices_KIND")} ${type}: ${help}`,
  );
  const row = /^\| `(\S+)` \| (Counter|Gauge|Histogram|Summary) \| (.*) \|$/gm;
  const documented = [...docs.matchAll(row)].map(([, name, kind, meaning]) => {
    const base = name.replace(/-(millis|micros)$/, "-seconds").replace(/[.-]/g, "_");
    const suffix = kind === "Counter" ? "_total" : "";
    return `${base}${suffix} ${kind.toLowerCase()}: ${meaning.replaceAll("`", "")}`;
  });
  assert.notEqual(exported.length, 0);
  assert.deepEqual(documented.sort(), [...new Set(exported)].sort());
});

test("each alert has a row in the docs, and a test", async () => {
  const names = (await rules()).map((rule) => rule.name).sort();
  const tests = readFileSync(path("deploy/monitoring/alerts.test.yml"), "utf8");
  assert.deepEqual(docs.match(/(?<=^\| `)NoticeDb\w+/gm).sort(), names);
  assert.deepEqual([...new Set(tests.match(/(?<=alertname: )\w+/g))].sort(), names);
});

test("each metric in the rules and the dashboard is exported", async () => {
  const exported = new Set(["up", ...pages.join("").match(/^\w+/gm)]);
  const named = [...queries, ...(await rules()).map((rule) => rule.query)].flatMap(metricsIn);
  assert.ok(named.includes("tc_commits_total") && named.includes("dc_storage_failed"));
  assert.deepEqual(
    named.filter((name) => !exported.has(name)),
    [],
  );
});

test("each query of the dashboard parses, and finds series", async () => {
  for (const query of queries) await ask("query", { query });
  for (const query of queries) {
    await eventually(async () => {
      reader.type("get key");
      assert.notEqual((await ask("query", { query })).result.length, 0, `nothing for ${query}`);
    });
  }
});

test("each rule evaluates, and none is active for healthy servers", async () => {
  // Anything else on this machine may be filling the disk.
  const judged = async () => (await rules()).filter((rule) => rule.name !== "NoticeDbDiskFilling");
  await eventually(async () => {
    assert.deepEqual(
      (await rules()).filter((rule) => rule.health !== "ok"),
      [],
    );
    assert.deepEqual(
      (await judged()).filter((rule) => rule.state !== "inactive"),
      [],
    );
  });
});

test("status has the rows of each role, and every metric with --all", async () => {
  const [serve, , dc] = servers;
  const status = ({ address }, ...flags) =>
    execFileSync(process.env.NOTICEDB_COMMAND, ["status", "--server", address, ...flags], {
      encoding: "utf8",
    });
  assert.match(status(serve), /^serve on \S+: ok\n.*Commits +1 since the start.*Notices /s);
  assert.doesNotMatch(status(dc), /Commits/);
  assert.match(status(serve, "--all"), /^ +tc\.commits +1$/m);
});

test("the rules notice a lost member, and then a lost majority", async () => {
  const active = async (name) =>
    (await rules()).find((rule) => rule.name === name).alerts.map(({ labels }) => labels);
  const [leader, first, last] = replicas;
  const job = "noticedb-group";

  await leader.stop("SIGKILL");
  await eventually(async () => {
    assert.deepEqual(await active("NoticeDbMemberAway"), [
      { alertname: "NoticeDbMemberAway", job, severity: "warning" },
    ]);
    assert.deepEqual(await active("NoticeDbNoLeader"), []);
  });

  await first.stop("SIGKILL");
  await eventually(async () =>
    assert.deepEqual(await active("NoticeDbNoLeader"), [
      { alertname: "NoticeDbNoLeader", instance: last.metrics, job, severity: "critical" },
    ]),
  );
});
