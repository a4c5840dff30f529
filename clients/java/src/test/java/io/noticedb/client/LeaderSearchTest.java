package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.ClosedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Text;
import io.noticedb.api.UnauthenticatedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.Watch;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Calls outside a transaction find the leader. */
class LeaderSearchTest extends MockGroup {
  @Test
  void oneAddressIsEnoughAndLaterCallsGoStraightToTheLeader() {
    try (Store single = connect(PATIENCE, c)) {
      assertThat(single.get("k")).isEqualTo("a");
      assertThat(single.get("k")).isEqualTo("a");
    }
    assertThat(c.refusals).hasValue(1);
  }

  @Test
  void everyKindOfReadFollowsTheLeader() {
    elect(c);
    assertThat(client.getAll(List.of(Text.encode("k"))).get(0).valueText()).isEqualTo("c");
    elect(b);
    try (Cursor cursor = client.scan(Scan.all())) {
      assertThat(cursor.next().valueText()).isEqualTo("b");
    }
    elect(a);
    try (Watch watch = client.watch(KeyRange.all(), 3)) {
      assertThat(watch.poll(PATIENCE).version()).isEqualTo(3);
    }
  }

  @Test
  void aRefusalOnTheSharedStreamIsFollowed() {
    a.sharesStream = true;
    await().until(() -> client.get("k").equals("a") && a.sharedRequests.get() > 0);
    elect(c);

    assertThat(client.get("k")).isEqualTo("c");
    assertThat(b.refusals).hasValue(0);
  }

  @Test
  void aCallWaitsOutAnElectionWhileHintsNameTheDeadLeader() throws Exception {
    a.close();
    Future<String> read = start(() -> client.get("k"));
    await().until(() -> c.refusals.get() >= 3);
    c.lead();

    assertThat(read.get()).isEqualTo("c");
  }

  @Test
  void hintsThatPointAtEachOtherDoNotHideTheLeader() {
    a.follow(b);
    b.follow(a);
    c.lead();

    assertThat(client.get("k")).isEqualTo("c");
  }

  @Test
  void withoutALeaderACommitIsUnavailableAndSaysWhatEachAddressAnswered() {
    assertThat(client.get("k")).isEqualTo("a"); // Loads the classes.
    a.close();
    c.follow(() -> null);
    try (Store hasty = connect(Duration.ofSeconds(1), a, b, c)) {
      assertThatThrownBy(() -> hasty.put("k", "v"))
          .isInstanceOf(UnavailableException.class)
          .hasMessageContainingAll(
              a.address() + " gave no answer (",
              b.address() + " does not lead",
              c.address() + " does not lead");
    }
    assertThat(b.refusals).hasValueBetween(2, 20);
  }

  @Test
  void closingTheClientEndsASearch() {
    a.follow(() -> null);
    Future<String> read = start(() -> client.get("k"));
    await().until(() -> a.refusals.get() > 1);
    client.close();

    assertThatThrownBy(read::get).hasCauseInstanceOf(ClosedException.class);
  }

  @Test
  void tlsThatFailsEverywhereIsReportedAsSuch() {
    String all = String.join(",", a.address(), b.address(), c.address());
    try (Store secure = NoticeDbClient.connect(all, ClientOptions.defaults().withTls())) {
      assertThatThrownBy(() -> secure.get("k")).isInstanceOf(UnauthenticatedException.class);
    }
  }

  @Test
  void aScanThatLosesItsLeaderFailsRatherThanEnds() throws InterruptedException {
    try (Cursor cursor = client.scan(Scan.all())) {
      elect(b);
      a.streams.take().onError(a.refusal());

      assertThat(cursor.next().valueText()).isEqualTo("a");
      assertThatThrownBy(cursor::hasNext).isInstanceOf(UnavailableException.class);
    }
  }

  @Test
  void aWatchResumesAtTheNewLeaderAfterItsLastVersion() throws InterruptedException {
    a.newestVersion = 2;
    c.newestVersion = 4;
    try (Watch watch = client.watch(KeyRange.all(), 0)) {
      elect(c);
      a.streams.take().onError(a.refusal());

      assertThat(Stream.generate(() -> watch.poll(PATIENCE).version()).limit(5))
          .containsExactly(0L, 1L, 2L, 3L, 4L);
    }
  }

  @Test
  void statusComesFromTheFirstAddressThatAnswersWhoeverLeads() {
    elect(c);
    assertThat(client.get("k")).isEqualTo("c");
    assertThat(client.status().role()).isEqualTo("a");
    a.close();
    assertThat(client.status().address()).isEqualTo(b.address());
    b.close();
    c.close();
    assertThatThrownBy(client::status)
        .isInstanceOf(UnavailableException.class)
        .hasMessageContainingAll(a.address(), b.address(), c.address());
  }
}
