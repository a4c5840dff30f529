package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import io.noticedb.dc.store.Place;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What can happen around a merge, or to a new page, while the owner is paused. */
@Timeout(60)
class MergeRaceTest {
  private static final int SPACING = 100;
  private static final int KEYS = 30;

  private final PausedOwner tree = new PausedOwner();
  private final TestTree test = tree.test;
  private final MappingTable table = test.tree.table;

  private Place parent;
  private Place left;
  private Place dead;

  @AfterEach
  void stopOwner() {
    tree.close();
  }

  /** Pauses a merge of two leaves right after its pNOTICE. */
  private void pauseAMerge() throws Exception {
    IntStream.range(0, KEYS).forEach(i -> tree.put(i * SPACING));
    test.flushAll();
    List<List<Node>> levels = Structure.checkWithAllTerms(test);
    Node parentHead = levels.get(1).get(1);
    byte[] terms = ((Page) parentHead).bytes;
    parent = parentHead.place;
    left = table.get(PageLayout.child(terms, 0)).place;
    dead = table.get(PageLayout.child(terms, 1)).place;
    assertThat(tree.pauseAt(NoticeKind.PARENT, Step.POSTED, 1, owner -> mergeInEpoch(parentHead)))
        .isTrue();
  }

  private void mergeInEpoch(Node parentHead) {
    int ticket = test.tree.epochs.enter();
    Merge.run(test.tree, parentHead, dead);
    test.tree.epochs.exit(ticket);
  }

  /** Inserts new keys within {@code place} until {@code done}. */
  private void fill(Place place, BooleanSupplier done) {
    KeyRange range = KeyRange.of(place.low(), place.high());
    for (int number = 0; number < KEYS * SPACING && !done.getAsBoolean(); number++) {
      if (range.contains(TestTree.key(number))) {
        tree.put(number);
      }
    }
    assertThat(done.getAsBoolean()).isTrue();
  }

  private boolean hasSplit(Place place) {
    return !Arrays.equals(table.get(place.id()).place.high(), place.high());
  }

  private void assertStillUnmerged() {
    assertThat(table.get(parent.id()).pending()).isInstanceOf(Merge.class);
    assertThat(table.get(dead.id())).isNotInstanceOf(Notice.Death.class);
  }

  private void takeOverAndCheck() throws Exception {
    test.passEpochs();
    tree.assertReadsAreRight();
    assertThat(test.count(NoticeKind.PARENT, "takeovers")).isEqualTo(1);
    assertThat(table.get(dead.id()))
        .as("the owner's epoch keeps the id")
        .isInstanceOf(Notice.Death.class);
    tree.resumeAndCheck();
  }

  @Test
  void aParentThatOutgrowsItsPageFinishesTheMergeBeforeItSplits() throws Exception {
    pauseAMerge();

    fill(parent, () -> table.get(parent.id()).depth() >= 5);
    assertStillUnmerged();
    assertThat(hasSplit(parent)).isFalse();
    fill(parent, () -> hasSplit(parent));

    assertThat(table.get(dead.id())).isInstanceOf(Notice.Death.class);
    takeOverAndCheck();
  }

  @Test
  void theLeftPageSplitsFirst() throws Exception {
    pauseAMerge();

    fill(left, () -> hasSplit(left));

    assertStillUnmerged();
    assertThat(table.get(left.id()).place.right()).isNotEqualTo(dead.id());
    takeOverAndCheck();
  }

  @Test
  void theDeadPageSplitsFirst() throws Exception {
    pauseAMerge();

    fill(dead, () -> hasSplit(dead));

    assertStillUnmerged();
    takeOverAndCheck();
  }

  @Test
  void bothPagesAreEvictedFirst() throws Exception {
    pauseAMerge();

    test.evictAll();

    assertStillUnmerged();
    assertThat(List.of(table.get(left.id()), table.get(dead.id())))
        .allMatch(head -> head instanceof Stub);
    test.passEpochs();
    test.map.pages().tidy(parent.id());
    assertThat(table.get(left.id())).isInstanceOf(Page.class);
    takeOverAndCheck();
  }

  @ParameterizedTest
  @EnumSource(names = {"LEAF_HALF_SPLIT", "TERM_PREPARED"})
  void aLateIndexTermDoesNotReviveAMergedPage(Step step) throws Exception {
    IntStream.range(0, KEYS).forEach(i -> tree.put(i * SPACING));
    test.flushAll();
    int newId = table.limit();
    assertThat(
            tree.pauseAt(
                NoticeKind.SPLIT,
                step,
                1,
                owner -> IntStream.range(1, SPACING).forEach(i -> owner.put(10 * SPACING + i))))
        .isTrue();

    IntStream.range(5 * SPACING, 15 * SPACING).forEach(tree::delete);
    test.tidy();

    assertThat(table.get(newId)).isInstanceOf(Notice.Death.class);
    long terms = test.count("index-terms-posted");
    tree.resumeAndCheck();
    assertThat(test.count("index-terms-posted")).isEqualTo(terms);
  }
}
