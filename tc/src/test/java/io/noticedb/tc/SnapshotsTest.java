package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class SnapshotsTest {
  @Test
  void aSnapshotIsNeverOlderThanAHorizonFoundWhileItWasBeingTaken() {
    VersionTable table = new VersionTable(0);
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
              new Effects(List.of(), List.of(new Version(bytes("k"), null)), CommitNames.NONE),
              1);
          table.makeVisible();
          horizon.set(snapshots.horizon());
        });

    assertThat(snapshots.pin().version()).isEqualTo(1).isEqualTo(horizon.get());
  }
}
