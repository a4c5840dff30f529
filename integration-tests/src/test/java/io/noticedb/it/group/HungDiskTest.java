package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Store;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.torture.disk.Disk;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("group")
class HungDiskTest extends ProcessTest {
  /** Enough of these bring on a checkpoint, without which a DC does not sync. */
  private static final String VALUE = "v".repeat(256 << 10);

  private final Map<String, Disk> disks = new HashMap<>();
  private Trio trio;

  @Test
  void aLeaderIsReplacedAndSaysWhyWhicheverOfItsLogsHangs() throws IOException {
    trio = new Trio(sandbox, "--metrics-listen", Sandbox.ANY_PORT, "--catch-up-size", "1MiB");
    for (String name : Trio.NAMES) {
      disks.put(name, new Disk(folder.resolve("disk-" + name)));
      trio.setJavaOptions(name, disks.get(name).javaOption());
    }
    trio.startAll();
    try (Store store = trio.connect()) {
      for (String caller :
          List.of("org.apache.ratis.server.raftlog.", "io.noticedb.tc.log.", "io.noticedb.dc.")) {
        hangLeader(store, caller);
      }
    }
  }

  private void hangLeader(Store store, String caller) throws IOException {
    String hung = trio.leader();
    disks.get(hung).hang(caller);
    while (!disks.get(hung).hasHeldSync()) {
      store.put("large", VALUE);
    }
    patiently().until(() -> !trio.leader().equals(hung));
    store.put("served", caller);
    assertThat(trio.status(hung).problem()).as(caller).contains("disk");
    assertThat(trio.metric(hung, "server.alarms.disk-stalled")).as(caller).isPositive();
    HttpURLConnection probe =
        (HttpURLConnection)
            trio.child(hung).metricsUri().resolve("/readyz").toURL().openConnection();
    assertThat(probe.getResponseCode()).as(caller).isEqualTo(HttpURLConnection.HTTP_UNAVAILABLE);
    probe.disconnect();

    disks.get(hung).heal();
    Trio.NAMES.forEach(trio::awaitReady);
    assertThat(store.get("served")).isEqualTo(caller);
  }
}
