package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Ends on an interrupt, and then only between two commits. */
@Command(name = "watch", description = "Print the changes in a range as they commit.")
public final class WatchCommand extends KeyCommand {
  private static final Duration POLL = Duration.ofSeconds(1);

  @Mixin RangeOptions range = new RangeOptions();

  @Option(
      names = "--after",
      paramLabel = "VERSION",
      description = "Resume with the commits that follow VERSION. Default: from now.")
  @Nullable Long after;

  @Option(names = "--limit", paramLabel = "N", description = "Stop after N commits.")
  long limit = Long.MAX_VALUE;

  @Option(
      names = "--progress",
      description = "Also print the version to resume from: at first, after a commit, when idle.")
  boolean progress;

  @Override
  void applyAlone(TransactionScope scope, Output out) {
    invocation().interruptOnStop();
    apply(scope, out);
  }

  @Override
  public void apply(TransactionScope scope, Output out) {
    if (limit <= 0) {
      throw new UsageException("--limit must be at least 1; leave it out to watch until stopped");
    }
    if (after != null && after < 0) {
      throw new UsageException("--after must not be negative; leave it out to watch from now");
    }
    if (scope.inTransaction()) {
      throw new UsageException("a watch is no part of a transaction; commit or roll back first");
    }
    KeyRange keys = range.parse(encoding);
    Store store = scope.store();
    try (Watch watch = after == null ? store.watch(keys) : store.watch(keys, after)) {
      follow(watch, out);
    } catch (NoticeDbException e) {
      if (e.reason() != Reason.INTERRUPTED) {
        throw e;
      }
    }
  }

  private void follow(Watch watch, Output out) {
    long commits = 0;
    while (commits < limit && !Thread.currentThread().isInterrupted()) {
      Changes next = watch.poll(POLL);
      if (next != null) {
        next.changes().forEach(change -> printChange(out, next.version(), change));
        if (progress) {
          printLine(out, next.version(), "progress", Map.of(), Entry.NEVER);
        }
        out.flush();
        commits += next.isProgressMark() ? 0 : 1;
      }
    }
  }

  private void printChange(Output out, long version, Change change) {
    Map<String, byte[]> fields = new LinkedHashMap<>();
    if (change instanceof Change.Put put) {
      fields.put("key", put.entry().key());
      fields.put("value", put.entry().value());
      printLine(out, version, "put", fields, put.entry().expiresAtMillis());
    } else if (change instanceof Change.Delete delete) {
      printLine(out, version, "del", Map.of("key", delete.key()), Entry.NEVER);
    } else if (change instanceof Change.DeleteRange removal) {
      fields.put("start", removal.range().start());
      byte[] end = removal.range().end();
      if (end != null) {
        fields.put("end", end);
      }
      printLine(out, version, "del-range", fields, Entry.NEVER);
    } else {
      throw new IllegalArgumentException("no line for " + change);
    }
  }

  /** A line has a version, a type, and the fields of that type. */
  private void printLine(
      Output out, long version, String type, Map<String, byte[]> fields, long expiresAtMillis) {
    if (json) {
      JsonObject object = new JsonObject();
      object.addProperty("version", version);
      object.addProperty("type", type);
      fields.forEach((name, bytes) -> encoding.add(object, name, bytes));
      Encoding.addExpiry(object, expiresAtMillis);
      out.json(object);
    } else {
      StringJoiner line = new StringJoiner("\t").add(Long.toString(version)).add(type);
      fields.values().forEach(bytes -> line.add(encoding.show(bytes)));
      out.line(line.toString());
    }
  }
}
