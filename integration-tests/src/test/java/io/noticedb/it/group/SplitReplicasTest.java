package io.noticedb.it.group;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Replicas that are each a tc with DCs of its own. */
@Tag("group")
class SplitReplicasTest {
  @TempDir Path folder;

  @Test
  void aLeaderWithoutItsDcHandsOnTheLeadAndLayoutsMayDiffer() {
    try (Sandbox sandbox = new Sandbox(folder)) {
      Trio trio = new Trio(sandbox);
      Child single = sandbox.serve("--data", "a");
      try (NoticeDbClient client = single.connect()) {
        client.commit(Commit.of().put(bytes("low"), bytes(1)).put(bytes("top"), bytes(2)));
      }
      single.stop();

      Child dcOfA = startDc(sandbox, trio, "a/dc");
      startDc(sandbox, trio, "b/dc");
      startDc(sandbox, trio, "b/dc2");
      trio.startTc("a", "--dc", trio.address("a/dc"));
      trio.startTc("b", "--dc", trio.address("b/dc"), "--dc", "m=" + trio.address("b/dc2"));
      trio.start("c");
      Trio.NAMES.forEach(trio::awaitReady);
      sandbox.run("group", "lead", "a", "--server", trio.addresses()).succeeds();
      trio.kill("c");

      dcOfA.kill();
      patiently().until(() -> trio.metric("b", "group.leader") == 1);
      try (NoticeDbClient client = trio.connect()) {
        client.put(bytes("new"), bytes(3));
        assertThat(Fixtures.texts(client.scan(Scan.of(KeyRange.all()))))
            .containsExactly("low=1", "new=3", "top=2");

        // Without its DC, a cannot apply the log. It alone can be elected, and must make way.
        trio.start("c");
        trio.awaitReady("c");
        trio.kill("c");
        client.put(bytes("last"), bytes(4));
        trio.kill("b");
        trio.kill("a");
        trio.startTc("a", "--dc", trio.address("a/dc"));
        trio.start("c");
        assertThat(client.get(bytes("last"))).isEqualTo(bytes(4));
        assertThat(trio.child("a").err()).contains("Stepping down");
      }
    }
  }

  private static Child startDc(Sandbox sandbox, Trio trio, String data) {
    return sandbox.noticedb("dc", "--data", data, "--listen", trio.address(data));
  }
}
