package io.noticedb.cli.client;

import io.noticedb.api.Changes;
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
    try (Watch watch = open(scope.store(), range.parse(encoding))) {
      follow(watch, out);
    } catch (NoticeDbException e) {
      if (e.reason() != Reason.INTERRUPTED) {
        throw e;
      }
    }
  }

  private Watch open(Store store, KeyRange keys) {
    return after == null ? store.watch(keys) : store.watch(keys, after);
  }

  private void follow(Watch watch, Output out) {
    ChangeLines lines = new ChangeLines(encoding, json, out);
    long commits = 0;
    while (commits < limit && !Thread.currentThread().isInterrupted()) {
      Changes next = watch.poll(POLL);
      if (next != null) {
        next.changes().forEach(change -> lines.change(next.version(), change));
        if (progress) {
          lines.progress(next.version());
        }
        out.flush();
        commits += next.isProgressMark() ? 0 : 1;
      }
    }
  }
}
