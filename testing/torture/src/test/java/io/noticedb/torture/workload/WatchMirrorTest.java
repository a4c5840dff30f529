package io.noticedb.torture.workload;

import static io.noticedb.api.Text.encode;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A watch has delivered a first commit, and now delivers something right or wrong. */
class WatchMirrorTest {
  private static final KeyPrefix STAMPS = new KeyPrefix("stamp/");
  private static final Entry COUNT = new Entry(encode("count"), encode("5"), 1);
  private static final Entry LEASE = new Entry(encode("lease"), encode(""), 1, 1000);
  private static final KeyRange LEASES = KeyRange.prefix("lease");
  private static final List<List<Mutation>> SENT =
      List.of(
          List.of(
              new Mutation.Add(COUNT.key(), 5),
              new Mutation.Put(LEASE.key(), LEASE.value(), Duration.ofSeconds(1)),
              new Mutation.Put(stamp(0).key(), encode(""))),
          List.of(
              new Mutation.Add(COUNT.key(), 2),
              new Mutation.DeleteRange(LEASES),
              new Mutation.Put(stamp(1).key(), encode(""))));

  private final WatchMirror replica = new WatchMirror(STAMPS, SENT::get);

  @BeforeEach
  void deliverTheFirstCommit() {
    deliver(1, new Change.Put(COUNT), new Change.Put(LEASE), new Change.Put(stamp(0)));
  }

  @Test
  void wholeCommitsAndMarksLeaveACopyOfTheStore() {
    deliver(1);
    deliver(2, new Change.DeleteRange(LEASES), count("7"), new Change.Put(stamp(1)));
    assertThat(replica.compareWith(List.of(count("7").entry(), stamp(0), stamp(1)))).isEmpty();
  }

  @Test
  void aRepeatOrACommitBehindAMarkIsFound() {
    assertRefused("duplicate", 1, new Change.Put(COUNT));
    deliver(3);
    assertRefused("duplicate", 2, new Change.Delete(LEASE.key()));
  }

  @Test
  void partOfACommitIsFound() {
    assertRefused("partial commit", 2, count("7"), new Change.Put(stamp(1)));
  }

  @Test
  void aWrongSumIsFound() {
    assertRefused(
        "partial commit", 2, new Change.DeleteRange(LEASES), count("9"), new Change.Put(stamp(1)));
  }

  @Test
  void aGapIsFoundAtTheEnd() {
    deliver(2);
    assertThat(replica.compareWith(List.of(count("7").entry(), stamp(0), stamp(1))))
        .extracting(Anomaly::kind)
        .containsExactly(Kind.LOST_WRITE);
  }

  @Test
  void onlyAKeyWithATimeToLiveMayGoUnaskedAndItMust() {
    assertThat(replica.awaitsExpiry()).isTrue();
    deliver(2, new Change.Delete(LEASE.key()));
    assertThat(replica.awaitsExpiry()).isFalse();
    assertRefused("partial commit", 3, new Change.Delete(COUNT.key()));
  }

  private void assertRefused(String anomaly, long version, Change... changes) {
    assertThatThrownBy(() -> deliver(version, changes)).hasMessageStartingWith(anomaly);
  }

  private void deliver(long version, Change... changes) {
    replica.apply(new Changes(version, List.of(changes)));
  }

  private static Change.Put count(String sum) {
    return new Change.Put(new Entry(COUNT.key(), encode(sum), 2));
  }

  private static Entry stamp(int number) {
    return new Entry(STAMPS.child(number).key(), encode(""), number + 1);
  }
}
