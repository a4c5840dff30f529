package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;

class SnapshotsTest {
  @Test
  void aSnapshotIsNeverOlderThanAHorizonFoundWhileItWasBeingTaken() {
    VersionTable table = new VersionTable(0, 0);
    AtomicReference<Runnable> duringPin = new AtomicReference<>();
    // A pin reads the clock between its first look at the table and taking its slot.
    TcOptions options =
        Rig.OPTIONS.withClock(
            () -> {
              duringPin.get().run();
              return 0;
            });
    Snapshots snapshots =
        new Snapshots(table, () -> 0, options, new TcMetrics(new MetricRegistry()));
    AtomicLong horizon = new AtomicLong();
    duringPin.set(
        () -> {
          table.add(
              1,
              new Effects(
                  List.of(), List.of(new VersionedWrite(bytes("k"), null)), CommitNames.NONE),
              1);
          table.makeVisible();
          horizon.set(snapshots.horizon());
        });

    assertThat(snapshots.pin(false).version()).isEqualTo(1).isEqualTo(horizon.get());
  }

  /** Or it could see a key alive beside a write made by someone who had found the key expired. */
  @Test
  void aSnapshotHasNoCommitThatWasMadeAfterItsTime() {
    VersionTable table = new VersionTable(0, 0);
    AtomicLong millis = new AtomicLong(100);
    LongSupplier stallsOnceAfterReading =
        () -> {
          long read = millis.getAndSet(200);
          if (read == 100) {
            List<VersionedWrite> blindWrite = List.of(new VersionedWrite(bytes("k"), null));
            table.add(1, new Effects(List.of(), blindWrite, CommitNames.NONE), 1);
            table.makeVisible();
          }
          return read;
        };
    TcMetrics metrics = new TcMetrics(new MetricRegistry());

    Snapshot snapshot =
        new Snapshots(table, stallsOnceAfterReading, Rig.OPTIONS, metrics).pin(false);

    assertThat(List.of(snapshot.version(), snapshot.timeMillis)).containsExactly(1L, 200L);
  }
}
