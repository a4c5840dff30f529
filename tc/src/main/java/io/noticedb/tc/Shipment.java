package io.noticedb.tc;

import io.noticedb.api.Keys;
import io.noticedb.api.dc.Batch;
import io.noticedb.api.dc.Progress;
import io.noticedb.api.dc.Session;
import io.noticedb.api.dc.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The writes of consecutive commits, gathered to go to the DC. One thread may call. */
final class Shipment {
  static final String BETWEEN_BATCHES = "ship.between-batches";

  /** With the largest record on top, a batch still fits a message of 4 MiB. */
  private static final int BATCH_BYTES = 1536 << 10;

  private static final int WRITE_FRAMING_BYTES = 32;

  private final List<Write> writes = new ArrayList<>();
  private final Parts parts;
  private final Session session;
  private long afterVersion;
  private long dataBytes;

  /** Starts a shipment to a DC that has applied {@code afterVersion}. */
  Shipment(Parts parts, Session session, long afterVersion) {
    this.parts = parts;
    this.session = session;
    this.afterVersion = afterVersion;
  }

  /** Adds a write that is no older than those before it. */
  void add(Write write) {
    writes.add(write);
    dataBytes += dataBytes(write);
  }

  long heapBytes() {
    return Version.heapBytes(writes.size(), dataBytes);
  }

  /** Sends the newest write to each key, in key order, and starts over after those. */
  Progress send(long throughVersion) {
    writes.sort((left, right) -> Keys.ORDER.compare(left.key(), right.key()));
    List<Write> batch = new ArrayList<>();
    long batchBytes = 0;
    for (int i = 0; i < writes.size(); i++) {
      Write write = writes.get(i);
      if (i + 1 < writes.size() && Arrays.equals(write.key(), writes.get(i + 1).key())) {
        continue;
      }
      if (batchBytes >= BATCH_BYTES) {
        apply(batch, afterVersion);
        parts.failPoints.pass(BETWEEN_BATCHES);
        batch = new ArrayList<>();
        batchBytes = 0;
      }
      batch.add(write);
      batchBytes += WRITE_FRAMING_BYTES + dataBytes(write);
    }
    Progress progress = apply(batch, throughVersion);
    writes.clear();
    dataBytes = 0;
    afterVersion = throughVersion;
    return progress;
  }

  private Progress apply(List<Write> batch, long throughVersion) {
    Progress progress = session.apply(new Batch(afterVersion, throughVersion, batch));
    parts.metrics.shippedBatches.inc();
    parts.metrics.shippedWrites.inc(batch.size());
    return progress;
  }

  private static int dataBytes(Write write) {
    byte[] value = write.value();
    return write.key().length + (value == null ? 0 : value.length);
  }
}
