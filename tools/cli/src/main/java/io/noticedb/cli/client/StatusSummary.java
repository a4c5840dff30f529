package io.noticedb.cli.client;

import static java.util.stream.Collectors.joining;

import io.noticedb.cli.text.Quantity;
import io.noticedb.cli.text.SafeText;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A server's metrics as a few rows for a person. A phrase names its figures in braces, and is left
 * out if the server lacks one of them, as another role or another release may.
 */
final class StatusSummary {
  private static final Pattern FIGURE = Pattern.compile("\\{([^}]+)}");
  private static final Pattern NOTICE_COUNT = Pattern.compile("dc\\.notices\\.\\w+\\.");

  private static final String DC_ATTACHED = "tc.dcs.attached@";

  private final Map<String, Long> metrics;
  private final Map<String, String> figures = new HashMap<>();
  private final List<String> lines = new ArrayList<>();

  private StatusSummary(Map<String, Long> metrics) {
    this.metrics = metrics;
    metrics.forEach(
        (name, value) -> figures.put(name, withUnit(name.replaceFirst("@.*", ""), value)));
  }

  static List<String> lines(Map<String, Long> metrics) {
    StatusSummary summary = new StatusSummary(metrics);
    summary.row("Uptime", "{process.uptime-millis}");
    summary.addGroup();
    summary.addCommits();
    summary.addVersions();
    summary.addDcs();
    summary.addMemory();
    summary.addSpace();
    summary.addNotices();
    summary.row("Certificate", "expires {tls.certificate-expiry-timestamp-seconds}");
    return summary.lines;
  }

  private void addGroup() {
    if (metrics.containsKey("group.leader")) {
      row(
          "Group",
          value("group.leader") > 0
              ? "leader"
              : value("group.has-leader") > 0 ? "follower" : "NO LEADER",
          "term {group.term}",
          "{group.members} members",
          "{group.members.away} away");
      row(
          "Group log",
          "{group.log.bytes}",
          "entries to apply: {group.apply-lag}",
          "seeds taken: {group.seeds}");
    }
  }

  private void addCommits() {
    row(
        "Commits",
        "{tc.commits} since the start",
        "{tc.commit.recent-calls} tried in the last minute");
    if (value("tc.commit.recent-calls") > 0) {
      row(
          "Latency",
          "median {tc.commit.recent-p50-micros}",
          "99th percentile {tc.commit.recent-p99-micros}");
    }
    share("conflicting", value("tc.conflicts"), value("tc.conflicts") + value("tc.commits"));
    row("Conflicts", "{tc.conflicts}", "{conflicting} of attempts");
    row(
        "Refused",
        "{tc.overloads} overloaded",
        "{tc.disk-full-refusals} for a full disk",
        "{tc.permission-denials} not permitted");
    row(
        "Snapshots",
        "{tc.transactions.open} open",
        value("tc.transactions.open") > 0 ? "the oldest for {tc.snapshot.oldest-age-millis}" : "",
        "{tc.transactions.expired} expired",
        "{tc.transactions.too-old} ended for memory");
  }

  private void addVersions() {
    if (metrics.containsKey("tc.version.last")) {
      row(
          "Versions",
          "{tc.version.last} last",
          "{tc.version.durable} durable",
          "{tc.version.shipped} shipped",
          "{tc.version.checkpointed} checkpointed");
      row(
          "Shipping",
          value("tc.version.last") <= value("tc.version.shipped")
              ? "up to date"
              : "{tc.ship.lag-millis} behind, versions waiting: {tc.ship.lag-versions}");
    } else {
      row("Versions", "{dc.applied-version} applied", "{dc.checkpoint-version} checkpointed");
    }
  }

  private void addDcs() {
    for (String name : new TreeSet<>(metrics.keySet())) {
      if (name.startsWith(DC_ATTACHED)) {
        String dc = name.substring(DC_ATTACHED.length());
        figures.put("dc", SafeText.printable(dc));
        row(
            "DC",
            "{dc}",
            value(name) > 0 ? "attached" : "NOT ATTACHED",
            "ranges: {tc.dcs.ranges@%s}".formatted(dc),
            "files {tc.dcs.file-bytes@%s}".formatted(dc),
            value("tc.dcs.lag-millis@" + dc) > 0
                ? "{tc.dcs.lag-millis@%s} behind".formatted(dc)
                : "up to date",
            value("tc.dcs.incoming-ranges@" + dc) > 0
                ? "taking in keys, {tc.layout.loaded-bytes} so far"
                : "");
      }
    }
    if (value("tc.log.gap-after-backup") > 0) {
      row("Backup", "OLDER THAN THE LOG, so a lost DC could not be rebuilt from it");
    }
  }

  private void addMemory() {
    row(
        "Memory",
        "heap {jvm.heap.used-bytes} of {jvm.heap.max-bytes}",
        "budget {server.memory-budget-bytes}");
    row("Version table", "{tc.version-table.bytes} of {tc.version-table.budget-bytes}");
    if (value("tc.cache.budget-bytes") > 0) {
      share("read-hits", value("tc.cache.hits"), value("tc.cache.hits") + value("tc.cache.misses"));
      row("Read cache", "{tc.cache.bytes} of {tc.cache.budget-bytes}", "hits {read-hits}");
    }
    // Each get that misses reads a page, but so do scans and maintenance.
    share("page-hits", Math.max(0, value("tc.gets") - value("dc.page-reads")), value("tc.gets"));
    if (metrics.containsKey("dc.page-reads")) {
      row(
          "Page cache",
          "{dc.memory.tree-bytes} of {dc.memory.budget-bytes}",
          value("dc.page-reads") > 0 ? "hits at least {page-hits}" : "hits {page-hits}",
          "reads {dc.page-reads}",
          "evictions {dc.evictions}");
    }
  }

  private void addSpace() {
    row("TC space", "redo log {tc.log.bytes}", "{tc.disk.free-bytes} free", ifShort("tc"));
    row(
        "DC space",
        "log {dc.log.size-bytes}",
        "{dc.log.live-bytes} live when last surveyed",
        "{dc.disk.free-bytes} free",
        ifShort("dc"));
  }

  private String ifShort(String component) {
    return value(component + ".disk-short") > 0 ? "TOO FULL FOR NEW DATA" : "";
  }

  private void addNotices() {
    Map<String, Long> totals = new HashMap<>();
    metrics.forEach(
        (name, count) ->
            totals.merge(NOTICE_COUNT.matcher(name).replaceFirst("all-"), count, Long::sum));
    totals.forEach((name, total) -> figures.putIfAbsent(name, Quantity.count(total)));
    row(
        "Notices",
        "posted {all-posted}",
        "lost races {all-lost-races}",
        "takeovers {all-takeovers}",
        "wasted builds {all-wasted-builds}");
  }

  private long value(String name) {
    return metrics.getOrDefault(name, 0L);
  }

  private void share(String name, long part, long whole) {
    if (whole > 0) {
      figures.put(name, Quantity.percent(part, whole));
    }
  }

  private void row(String label, String... phrases) {
    String text =
        Stream.of(phrases)
            .filter(phrase -> !phrase.isEmpty() && isKnown(phrase))
            .map(
                phrase ->
                    FIGURE
                        .matcher(phrase)
                        .replaceAll(
                            name ->
                                Matcher.quoteReplacement(figures.getOrDefault(name.group(1), ""))))
            .collect(joining(", "));
    if (!text.isEmpty()) {
      lines.add("  %-14s %s".formatted(label, text));
    }
  }

  private boolean isKnown(String phrase) {
    return FIGURE.matcher(phrase).results().allMatch(name -> figures.containsKey(name.group(1)));
  }

  private static String withUnit(String name, long value) {
    if (name.startsWith("tc.version.") || name.endsWith("-version")) {
      return Long.toString(value); // As other commands print and take them.
    }
    if (name.endsWith("bytes")) {
      return Quantity.bytes(value);
    }
    if (name.endsWith("-millis") || name.endsWith("-micros")) {
      return Quantity.time(
          Duration.of(value, name.endsWith("-millis") ? ChronoUnit.MILLIS : ChronoUnit.MICROS));
    }
    return name.endsWith("-timestamp-seconds")
        ? Instant.ofEpochSecond(value).toString()
        : Quantity.count(value);
  }
}
