// Asks the server for a reading each second, says how it is, and feeds the plots.

import { showDcs } from "./dcs.js";
import { panelsOf } from "./panels.js";
import { Plot } from "./plot.js";
import { bytes, seconds } from "./units.js";

const PAUSE_MILLIS = 1000;
const PATIENCE_MILLIS = 4000;

// Not relative to the document, whose address may hold a password, which fetch refuses.
const SOURCE = new URL("status.json", location.origin + location.pathname);

const ALARM = "server.alarms.";
const NO_READING = { metrics: {} };

let role;
let isReplica = false;
let plots = [];
let before = NO_READING;
let lastAnswer;

function show(id, text) {
  const target = document.getElementById(id);
  if (target.textContent !== text) target.textContent = text; // Or a screen reader repeats it.
}

function showState(state, text) {
  document.body.dataset.state = state;
  document.title = `${text} · NoticeDB ${role ?? ""}`;
  show("state", text);
}

function placeInGroup(metrics) {
  if (metrics["group.seeding"]) return "loading a copy of the store";
  if (metrics["group.leader"]) return `leader in term ${metrics["group.term"]}`;
  return metrics["group.has-leader"] ? `follower in term ${metrics["group.term"]}` : "no leader";
}

const areAway = (count, noun) => (count === 1 ? `a ${noun} is away` : `${count} ${noun}s are away`);

/** The kinds of the alarms that are raised. Their details may quote keys, so only `status` has them. */
const alarmsIn = (metrics) =>
  Object.keys(metrics)
    .filter((name) => name.startsWith(ALARM) && metrics[name])
    .map((name) => name.slice(ALARM.length).replaceAll("-", " ").replace(/^dc\b/, "DC"));

function describe({ whyNotReady, metrics }) {
  const alarms = alarmsIn(metrics);
  if (whyNotReady) {
    showState("troubled", `Not ready: ${whyNotReady}`);
  } else if (alarms.some((kind) => kind !== "DC away")) {
    showState("troubled", `Alarm: ${alarms.join(", ")}; see noticedb status`);
  } else if (metrics["tc.dc.away"]) {
    showState("troubled", `Ready, but ${areAway(metrics["tc.dc.away"], "DC")}`);
  } else if (metrics["group.members.away"]) {
    showState("troubled", `Ready, but ${areAway(metrics["group.members.away"], "member")}`);
  } else {
    showState("ready", "Ready");
  }
  const version = metrics["tc.version.last"] ?? metrics["dc.applied-version"];
  const facts = [
    location.host,
    ...("group.term" in metrics ? [placeInGroup(metrics)] : []),
    ...(whyNotReady && alarms.length ? [`alarm: ${alarms.join(", ")}`] : []),
    `up ${seconds.format(Math.floor(metrics["process.uptime-millis"] / 1000))}`,
    ...(version === undefined ? [] : [`version ${version}`]),
    `memory budget ${bytes.format(metrics["server.memory-budget-bytes"])}`,
  ];
  show("facts", facts.join(" · "));
}

function layOut(newRole, inGroup) {
  role = newRole;
  isReplica = inGroup;
  show("role", role);
  plots.forEach((plot) => plot.close());
  const main = document.querySelector("main");
  main.replaceChildren();
  plots = panelsOf(isReplica ? [role, "replica"] : [role]).map((panel) => new Plot(panel, main));
}

function take(now) {
  // A replica that is starting has no group's metrics yet, and keeps its plots.
  const inGroup = "group.term" in now.metrics;
  if (now.role !== role || (inGroup && !isReplica)) layOut(now.role, inGroup);
  describe(now);
  showDcs(now.metrics);
  // Counters start again with the server, so no rate spans a restart.
  plots.forEach((plot) => plot.add(now, now.started === before.started ? before : NO_READING));
  before = now;
  lastAnswer = new Date();
}

function miss(why) {
  showState("unreachable", `${why}; trying again`);
  const since = lastAnswer ? [`last answer at ${lastAnswer.toLocaleTimeString()}`] : [];
  show("facts", [location.host, ...since].join(" · "));
  plots.forEach((plot) => plot.add(null));
  before = NO_READING;
}

async function read() {
  try {
    const response = await fetch(SOURCE, { signal: AbortSignal.timeout(PATIENCE_MILLIS) });
    return response.ok
      ? { reading: await response.json() }
      : { failure: `The server answers with HTTP ${response.status}` };
  } catch {
    return { failure: "The server is unreachable" };
  }
}

async function poll() {
  const { reading, failure } = await read();
  setTimeout(poll, PAUSE_MILLIS);
  if (reading) take(reading);
  else miss(failure);
}

poll();
