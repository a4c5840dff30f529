package io.noticedb.tc;

import io.noticedb.api.dc.Write;
import io.noticedb.recovery.Component;
import io.noticedb.recovery.Directory;
import io.noticedb.recovery.Home;
import io.noticedb.recovery.ReadOnlyDirectory;
import io.noticedb.recovery.SegmentedLog;
import java.util.List;
import java.util.LongSummaryStatistics;

/** What the redo log of a TC that is not running holds. Looking changes no byte. */
public record TcInspection(
    long commits, long firstVersion, long lastVersion, int segments, long logBytes) {
  public static TcInspection of(Directory directory) {
    try (Home home = Home.claim(new ReadOnlyDirectory(directory), Component.TC)) {
      LongSummaryStatistics versions = new LongSummaryStatistics();
      SegmentedLog log =
          SegmentedLog.openToRead(
              home,
              Long.MAX_VALUE,
              SegmentedLog.OLDEST,
              frame -> {
                for (List<Write> commit : CommitCodec.decode(frame, "the redo log in " + home)) {
                  versions.accept(CommitCodec.versionOf(commit));
                }
              });
      log.abandon();
      boolean empty = versions.getCount() == 0;
      return new TcInspection(
          versions.getCount(),
          empty ? 0 : versions.getMin(),
          empty ? 0 : versions.getMax(),
          log.segments().size(),
          log.sizeBytes());
    }
  }
}
