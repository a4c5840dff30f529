// What the page plots. A line takes two readings of one run of the server, and gives a number, or
// NaN for a gap. A server shows the lines of its roles, and the panels that have any.

import { bytes, count, latency, percent, perSecond, seconds } from "./units.js";

const gauge =
  (name, scale = 1) =>
  (now) =>
    now.metrics[name] * scale;

const growth = (name) => (now, before) => now.metrics[name] - before.metrics[name];

const elapsedMillis = growth("process.uptime-millis");

const rate = (name) => (now, before) =>
  (1000 * growth(name)(now, before)) / elapsedMillis(now, before);

const noticeRate = (event) => (now, before) =>
  Object.keys(now.metrics)
    .filter((name) => name.startsWith("dc.notices.") && name.endsWith(`.${event}`))
    .reduce((sum, name) => sum + rate(name)(now, before), 0);

/** Takes calls to be spread evenly within a bucket, as Prometheus does. */
const commitQuantile = (quantile) => (now, before) => {
  const counts = now.commitCounts?.map((total, i) => total - before.commitCounts?.[i]) ?? [];
  let rank = quantile * counts.reduce((sum, calls) => sum + calls, 0);
  if (!(rank > 0)) return NaN;
  let low = 0;
  for (const [i, high] of now.commitBoundsSeconds.entries()) {
    if (rank <= counts[i]) return low + ((high - low) * rank) / counts[i];
    rank -= counts[i];
    low = high;
  }
  return low;
};

function readCacheHits(now, before) {
  const hits = growth("tc.cache.hits")(now, before);
  return (100 * hits) / (hits + growth("tc.cache.misses")(now, before));
}

/** Each get that misses reads a page, but so do scans and upkeep. */
function leastPageCacheHits(now, before) {
  const gets = growth("tc.gets")(now, before);
  return (100 * Math.max(0, gets - growth("dc.page-reads")(now, before))) / gets;
}

const tc = (label, value) => ({ label, value, roles: ["serve", "tc"] });
const dc = (label, value) => ({ label, value, roles: ["serve", "dc"] });
const only = (role, label, value) => ({ label, value, roles: [role] });
const replica = (label, value) => only("replica", label, value);
const any = (label, value) => ({ label, value, roles: ["serve", "tc", "dc"] });

const PANELS = [
  {
    title: "Group",
    about: "Commits need a majority of the members",
    unit: count,
    lines: [
      replica("members", gauge("group.members")),
      replica("away", gauge("group.members.away")),
      replica("new leaders", growth("group.leader-changes")),
    ],
  },
  {
    title: "Apply lag",
    about: "Entries of the group's log that are yet to be applied here",
    unit: count,
    lines: [replica("entries", gauge("group.apply-lag"))],
  },
  {
    title: "Commits",
    about: "Transactions that wrote",
    unit: perSecond,
    lines: [
      tc("committed", rate("tc.commits")),
      only("dc", "versions applied", rate("dc.applied-version")),
    ],
  },
  {
    title: "Commit latency",
    about: "From a call's arrival to its outcome",
    unit: latency,
    lines: [tc("median", commitQuantile(0.5)), tc("99th percentile", commitQuantile(0.99))],
  },
  {
    title: "Conflicts and refusals",
    about: "Calls that must be made again",
    unit: perSecond,
    lines: [
      tc("conflicts", rate("tc.conflicts")),
      tc("overloaded", rate("tc.overloads")),
      tc("disk full", rate("tc.disk-full-refusals")),
    ],
  },
  {
    title: "Shipping lag",
    about: "The oldest commit that the DC lacks",
    unit: seconds,
    lines: [tc("waiting for", gauge("tc.ship.lag-millis", 0.001))],
  },
  {
    title: "Oldest snapshot",
    about: "An open transaction holds back shipping, or has old records kept",
    unit: seconds,
    lines: [tc("open for", gauge("tc.snapshot.oldest-age-millis", 0.001))],
  },
  {
    title: "Open transactions",
    about: "Scans count too",
    unit: count,
    lines: [tc("open", gauge("tc.transactions.open"))],
  },
  {
    title: "Cache hits",
    about: "Gets that were answered from memory",
    unit: percent,
    lines: [
      only("tc", "read cache", readCacheHits),
      only("serve", "page cache, at least", leastPageCacheHits),
    ],
  },
  {
    title: "Page cache",
    about: "Traffic between the tree and its log",
    unit: perSecond,
    lines: [
      dc("reads", rate("dc.page-reads")),
      dc("evictions", rate("dc.evictions")),
      dc("blind updates", rate("dc.blind-updates")),
    ],
  },
  {
    title: "Notices",
    about: "Changes to the tree's pages, of all kinds",
    unit: perSecond,
    lines: [
      dc("posted", noticeRate("posted")),
      dc("lost races", noticeRate("lost-races")),
      dc("takeovers", noticeRate("takeovers")),
      dc("wasted builds", noticeRate("wasted-builds")),
    ],
  },
  {
    title: "Space",
    about: "What the logs take on disk",
    unit: bytes,
    lines: [
      tc("redo log", gauge("tc.log.bytes")),
      replica("group's log", gauge("group.log.bytes")),
      dc("DC log", gauge("dc.log.size-bytes")),
      dc("live, as surveyed", gauge("dc.log.live-bytes")),
    ],
  },
  {
    title: "Free disk",
    about: "Where the data directories are",
    unit: bytes,
    lines: [tc("TC", gauge("tc.disk.free-bytes")), dc("DC", gauge("dc.disk.free-bytes"))],
  },
  {
    title: "Memory",
    about: "The heap includes garbage",
    unit: bytes,
    lines: [
      any("heap", gauge("jvm.heap.used-bytes")),
      tc("version table", gauge("tc.version-table.bytes")),
      only("tc", "read cache", gauge("tc.cache.bytes")),
      dc("tree", gauge("dc.memory.tree-bytes")),
    ],
  },
];

export function panelsOf(roles) {
  return PANELS.map((panel) => ({
    ...panel,
    lines: panel.lines.filter((line) => line.roles.some((role) => roles.includes(role))),
  })).filter((panel) => panel.lines.length > 0);
}
