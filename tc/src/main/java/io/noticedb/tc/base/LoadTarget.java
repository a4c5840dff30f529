package io.noticedb.tc.base;

import io.noticedb.api.Scan;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.time.Duration;
import java.util.List;

/** Takes the records of a backup, in the place of a DC. One thread may call at a time. */
public interface LoadTarget {
  /** Stands for the keys that are not wanted. */
  LoadTarget NONE =
      new LoadTarget() {
        @Override
        public void apply(List<Clear> clears, List<Write> writes) {}

        @Override
        public ScanBatch scan(Scan scan) {
          return new ScanBatch(List.of(), null);
        }

        @Override
        public void finish(long version) {}
      };

  int SCAN_BYTES = 1 << 20;
  Duration LONGEST_SCAN = Duration.ofSeconds(30);

  /** The range deletes come first. Versions come in no order. */
  void apply(List<Clear> clears, List<Write> writes);

  /** The start of a scan of what has been applied. */
  ScanBatch scan(Scan scan);

  /** What has been applied is the store as of this version. */
  void finish(long version);

  /** A DC that no TC is feeding. It skips the records up to its applied version, which it has. */
  record Dc(DcSession session) implements LoadTarget {
    @Override
    public void apply(List<Clear> clears, List<Write> writes) {
      session.apply(new Batch(0, 0, clears, writes));
    }

    @Override
    public ScanBatch scan(Scan scan) {
      return session.scan(scan, SCAN_BYTES, 0, LONGEST_SCAN);
    }

    @Override
    public void finish(long version) {
      session.apply(new Batch(0, version, List.of()));
      session.checkpoint();
    }
  }
}
