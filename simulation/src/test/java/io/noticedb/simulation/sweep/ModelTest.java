package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.tc.Sync;
import java.util.List;
import org.junit.jupiter.api.Test;

class ModelTest {
  private static final byte[] A = {1};
  private static final byte[] B = {2};
  private static final List<Mutation> BOTH =
      List.of(new Mutation.Put(A, A), new Mutation.Put(B, B));
  private static final Entry[] WHOLE = {new Entry(A, A, 1), new Entry(B, B, 1)};

  @Test
  void aCommitInDoubtIsWholeOrAbsent() {
    Model model = new Model(Sync.ALWAYS);
    model.sent(BOTH);
    assertThat(allows(model)).isTrue();
    assertThat(allows(model, WHOLE)).isTrue();
    assertThat(allows(model, WHOLE[0])).isFalse();
    model.refused(BOTH);
    assertThat(allows(model, WHOLE)).isFalse();
  }

  @Test
  void anAcknowledgedCommitOutlivesAPowerCutWithItsVersion() {
    Model model = new Model(Sync.ALWAYS);
    model.acknowledged(BOTH, 1);
    model.lostUnsynced();
    assertThat(allows(model, WHOLE)).isTrue();
    assertThat(allows(model)).isFalse();
    assertThat(allows(model, WHOLE[0], new Entry(B, B, 2))).isFalse();
  }

  @Test
  void underIntervalOnlyAPowerCutBeforeTheSyncMayTakeACommit() {
    Model model = new Model(Sync.INTERVAL);
    model.acknowledged(BOTH, 1);
    assertThat(allows(model)).isFalse();
    model.lostUnsynced();
    assertThat(allows(model)).isTrue();
    model.synced();
    assertThat(allows(model)).isFalse();
  }

  private static boolean allows(Model model, Entry... found) {
    try {
      model.copy().recovered(List.of(found));
      return true;
    } catch (AssertionError refused) {
      return false;
    }
  }
}
