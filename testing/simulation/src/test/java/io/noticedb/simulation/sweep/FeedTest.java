package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.tc.Sync;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A first commit has been acknowledged, and a watch goes wrong in one way or another. */
class FeedTest {
  private static final byte[] A = {1};
  private static final byte[] B = {2};

  private final Model model = new Model(Sync.ALWAYS);
  private final Change putA = new Change.Put(new Entry(A, A, 1));
  private final Change putB = new Change.Put(new Entry(B, B, 1, model.clock.storeMillis() + 10));

  @BeforeEach
  void acknowledgeACommit() {
    Commit commit = Commit.of(new Mutation.Put(B, B, Duration.ofMillis(10))).put(A, A);
    model.acknowledged(model.sent(commit), 1);
  }

  @Test
  void aGapIsFound() {
    assertThatThrownBy(model::watchCaughtUp).hasMessageContaining("left out commit 1");
    assertThatThrownBy(() -> deliver(1)).hasMessageContaining("left out commit 1");
  }

  @Test
  void partOfACommitIsFound() {
    assertThatThrownBy(() -> deliver(1, putA)).hasMessageContaining("no whole commit");
  }

  @Test
  void aRepeatIsFound() {
    deliver(1, putA, putB);
    assertThatThrownBy(() -> deliver(1, putA, putB)).hasMessageContaining("from version 1 to 1");
  }

  @Test
  void aDeliveryThatARestartTakesBackIsFound() {
    deliver(1, putA, putB);
    assertThatThrownBy(() -> model.feed.restarted(List.of(), 0))
        .hasMessageContaining("not what a watch told");
  }

  @Test
  void onlyAnExpiredKeyMayGoUnasked() {
    deliver(1, putA, putB);
    Changes removal = new Changes(2, List.of(new Change.Delete(B)));
    assertThatThrownBy(() -> model.copy().delivered(removal)).hasMessageContaining("no whole");
    model.clock.advance(10);
    model.delivered(removal);
  }

  @Test
  void aCommitInDoubtThatIsAppliedTwiceIsFound() {
    deliver(1, putA, putB);
    model.sent(Commit.of().put(A, B).withId(A));
    deliver(2, new Change.Put(new Entry(A, B, 2)));
    assertThatThrownBy(() -> deliver(3, new Change.Put(new Entry(A, B, 3))))
        .hasMessageContaining("applied again");
  }

  private void deliver(long version, Change... changes) {
    model.delivered(new Changes(version, List.of(changes)));
  }
}
