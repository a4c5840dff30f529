package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Text;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A mock that follows refuses every read, as a server of the first release does. */
class ReadBalancerTest extends MockGroup {
  @AutoClose
  private final NoticeDbClient spread =
      NoticeDbClient.connect(
          List.of(a.address(), b.address(), c.address()),
          ClientOptions.defaults().withAnyReplica(true).withTimeout(PATIENCE));

  @Test
  void followersThatRefuseFailNoReadAndAreSkippedUntilTheyServe() {
    assertThat(readers(60)).containsOnly("a");
    assertThat(b.refusals.get()).isBetween(1, 9);
    assertThat(c.refusals.get()).isBetween(1, 9);
    assertThat(Text.decode(spread.getAll(List.of(Text.encode("k"))).get(0).value())).isEqualTo("a");

    b.lead();
    c.lead();
    await().atMost(PATIENCE).untilAsserted(() -> assertThat(readers(3)).contains("a", "b", "c"));
  }

  @Test
  void replicasThatAreDownOrSilentFailNoRead() {
    b.close();
    c.fallSilent();
    assertThat(readers(6)).containsOnly("a");
  }

  private List<String> readers(int reads) {
    return Stream.generate(() -> spread.get("k")).limit(reads).toList();
  }
}
