package io.noticedb.cli.client;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import java.time.Duration;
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

  @Option(names = "--times", description = "Print each commit's time after its version.")
  boolean times;

  @Option(
      names = "--previous",
      description =
          "End a line with the value that the change replaced. The server needs --history.")
  boolean previous;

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
    try (Watch watch = open(scope.store(), keys)) {
      follow(watch, out);
    } catch (NoticeDbException e) {
      if (e.reason() != Reason.INTERRUPTED) {
        throw e;
      }
    }
  }

  private Watch open(Store store, KeyRange keys) {
    if (previous) {
      return after == null ? store.watchWithPrevious(keys) : store.watchWithPrevious(keys, after);
    }
    return after == null ? store.watch(keys) : store.watch(keys, after);
  }

  private void follow(Watch watch, Output out) {
    long commits = 0;
    while (commits < limit && !Thread.currentThread().isInterrupted()) {
      Changes next = watch.poll(POLL);
      if (next != null) {
        next.changes().forEach(change -> describe(watch, next, change).print(json, out));
        if (progress) {
          lineOf(watch, next).withType("progress").print(json, out);
        }
        out.flush();
        commits += next.isProgressMark() ? 0 : 1;
      }
    }
  }

  private ChangeLine describe(Watch watch, Changes commit, Change change) {
    ChangeLine line = lineOf(watch, commit);
    if (change instanceof Change.Put put) {
      line.withType("put")
          .with("key", put.entry().key())
          .with("value", put.entry().value())
          .withExpiry(put.entry().expiresAtMillis());
    } else if (change instanceof Change.Delete delete) {
      line.withType("del").with("key", delete.key());
    } else {
      KeyRange keys = ((Change.DeleteRange) change).range();
      line.withType("del-range").with("start", keys.start()).with("end", keys.end());
    }
    Entry replaced = previous ? watch.previous(change) : null;
    return line.with("previous", replaced == null ? null : replaced.value());
  }

  private ChangeLine lineOf(Watch watch, Changes commit) {
    ChangeLine line = new ChangeLine(encoding, commit.version());
    return times ? line.withTime(watch.commitTime()) : line;
  }
}
