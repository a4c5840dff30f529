package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Text;
import io.noticedb.tc.Sync;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** The model is told of a store that does right, and of one that does wrong. */
class ModelTest {
  private static final byte[] A = {1};
  private static final byte[] B = {2};
  private static final Commit BOTH = Commit.of().put(A, A).put(B, B);
  private static final Entry[] WHOLE = {new Entry(A, A, 1), new Entry(B, B, 1)};

  private Model model = new Model(Sync.ALWAYS);

  @Test
  void aCommitInDoubtIsWholeOrAbsent() {
    Request request = model.sent(BOTH);
    assertThat(allows()).isTrue();
    assertThat(allows(WHOLE)).isTrue();
    assertThat(allows(WHOLE[0])).isFalse();
    model.appliedNothing(request);
    assertThat(allows(WHOLE)).isFalse();
  }

  @Test
  void anAcknowledgedCommitOutlivesAPowerCutWithItsVersion() {
    acknowledge(BOTH, 1);
    model.lostUnsynced();
    assertThat(allows(WHOLE)).isTrue();
    assertThat(allows()).isFalse();
    assertThat(allows(WHOLE[0], new Entry(B, B, 2))).isFalse();
  }

  @Test
  void underIntervalOnlyAPowerCutBeforeTheSyncMayTakeACommit() {
    model = new Model(Sync.INTERVAL);
    acknowledge(BOTH, 1);
    assertThat(allows()).isFalse();
    model.lostUnsynced();
    assertThat(allows()).isTrue();
    model.synced();
    assertThat(allows()).isFalse();
  }

  @Test
  void aCommitIsRefusedExactlyIfItsConditionFails() {
    Commit ifPresent = Commit.of().put(B, B).require(Condition.present(A));
    model.sent(ifPresent);
    assertThat(allows(WHOLE[1])).isFalse();
    assertThatThrownBy(() -> acknowledge(ifPresent, 1)).hasMessageContaining("CONDITION_FAILED");

    acknowledge(BOTH, 1);
    var refused = CompletableFuture.<Long>failedFuture(Reason.CONDITION_FAILED.exception("no"));
    assertThatThrownBy(() -> answer(ifPresent, refused)).hasMessageContaining("without cause");
  }

  @Test
  void anAddCountsOnceAndARangeDeleteLasts() {
    acknowledge(BOTH, 1);
    acknowledge(Commit.of(new Mutation.DeleteRange(KeyRange.all())).add(A, 3), 2);
    Entry sum = new Entry(A, Text.encode("3"), 2);
    assertThat(allows(sum)).isTrue();
    assertThat(allows(sum, WHOLE[1])).isFalse();
    assertThat(allows(new Entry(A, Text.encode("6"), 2))).isFalse();
  }

  @Test
  void aRepeatMustGiveTheFirstVersion() {
    Commit named = Commit.of().add(A, 1).withId(B);
    acknowledge(named, 1);
    acknowledge(named, 1);
    assertThatThrownBy(() -> acknowledge(named, 2)).hasMessageContaining("repeat of commit 1");
  }

  @Test
  void aKeyExpiresOnTimeAndOnceSeenExpiredNeverReturns() {
    acknowledge(Commit.of(new Mutation.Put(A, A, Duration.ofMillis(10))), 1);
    Entry entry = model.latest().entries().get(0);
    assertThat(allows()).isFalse();
    model.clock.advance(10);
    assertThat(allows(entry)).isFalse();

    model.clock.setBack(5);
    assertThat(allows(entry)).isTrue();
    model.recovered(List.of());
    assertThat(allows(entry)).isFalse();
  }

  private void acknowledge(Commit commit, long version) {
    answer(commit, CompletableFuture.completedFuture(version));
  }

  private void answer(Commit commit, CompletableFuture<Long> outcome) {
    new CheckedCommit(model, commit, names -> outcome, () -> {}).checkOutcome();
  }

  private boolean allows(Entry... found) {
    try {
      model.copy().recovered(List.of(found));
      return true;
    } catch (AssertionError refused) {
      return false;
    }
  }
}
