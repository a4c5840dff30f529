package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Watching;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class CopyPutBackTest extends ProcessTest {
  private final String address = Sandbox.freeAddress();

  private Child serve(String data) {
    return sandbox.serve("--listen", address, "--data", data).ready();
  }

  @Test
  void watchersAndBackupsOfTheLostCommitsAreRefused() {
    Child server = serve("data");
    try (Store store = server.connect();
        Watch watch = store.watch(KeyRange.all())) {
      store.put("k", "copied");
      Watching.nextCommit(watch);
      server.stop();
      sandbox.start(Map.of(), List.of("cp", "-a", "data", "copy")).succeeds();

      server = serve("data");
      long lost = store.put("k", "lost");
      assertThat(Watching.nextCommit(watch).version()).isEqualTo(lost);
      sandbox.run("backup", "backups", "--server", address).succeeds();
      server.stop();

      serve("copy");
      IntStream.range(0, 5).forEach(i -> store.put("k", "kept"));

      assertThat(assertFails(Reason.HISTORY_GONE, () -> watch.poll(Fixtures.PATIENCE)))
          .contains("put back from a copy");
      assertThat(sandbox.run("watch", "--after", "" + lost, "--server", address).failsWith(3))
          .contains("scan");
      assertThat(sandbox.run("backup", "backups", "--server", address).failsWith(3))
          .contains("put back from a copy");
    }
  }
}
