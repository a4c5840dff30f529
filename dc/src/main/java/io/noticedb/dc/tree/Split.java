package io.noticedb.dc.tree;

import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.Place;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Divides the old page O between itself and a new right neighbour N, under an sNOTICE on each
 * (paper, section 3). Leaves, index pages and the root split alike.
 *
 * <ol>
 *   <li>Take an id for N and put its notice there. N is tentative: no link leads to it.
 *   <li>CAS O's notice onto O. The two notices carry the halves' bounds and side links, so from now
 *       on others read and update both halves over the shared frozen state. A loser returns N's id.
 *   <li>Build both halves, copy them into one frame, and set the outcome.
 *   <li>Post N's index term, as a separate step ({@link IndexTerms}).
 * </ol>
 *
 * <p>The paper reserves the frame in step 1. A splitter that stalled would then hold up the log,
 * and nobody could take over its frame. Reserving after the build leaves the split all or nothing
 * on disk, because neither half can be flushed, and no term is posted, while the notices stand.
 */
final class Split extends Work<Split.Halves> {
  record Halves(Page left, Page right) {}

  private final Node frozen;
  private final Notice left;
  private final Notice right;

  private Split(Tree tree, Node frozen, byte[] separator, int newId) {
    super(tree, NoticeKind.SPLIT, Thread.currentThread());
    this.frozen = frozen;
    Place added = frozen.place.upperHalf(separator, newId);
    left = new Notice(frozen.place.upTo(added), this);
    right = new Notice(added, this);
  }

  /** Splits a chain whose base is {@code page}. Returns N's place, or null if the race is lost. */
  static @Nullable Place run(Tree tree, Node head, Page page) {
    return runAt(tree, head, separator(page));
  }

  /** As {@link #run}, at a given key, which lies strictly within the page's bounds. */
  static @Nullable Place runAt(Tree tree, Node head, byte[] separator) {
    Split split = new Split(tree, head, separator, tree.table.allocate());
    Place added = split.right.place;
    tree.table.install(split.right);
    if (!tree.post(NoticeKind.SPLIT, head, split.left)) {
      tree.table.free(added.id());
      return null;
    }
    split.finish();
    if (tree.root().level <= added.level()) {
      tree.probe.at(NoticeKind.SPLIT, Step.ROOT_HALF_SPLIT);
    } else {
      tree.probe.at(
          NoticeKind.SPLIT, added.isLeaf() ? Step.LEAF_HALF_SPLIT : Step.INDEX_HALF_SPLIT);
    }
    IndexTerms.post(tree, added);
    return added;
  }

  /**
   * A key that halves the page's bytes. A leaf's is cut to the shortest that parts its neighbours.
   * An index page's must stay whole, since it is the low key of a child.
   */
  private static byte[] separator(Page page) {
    byte[] bytes = page.bytes;
    int fewest = Tuning.fewestInHalf(page.place);
    int middle = (PageLayout.offset(bytes, 0) + bytes.length) >>> 1;
    int index = fewest;
    while (index < page.count() - fewest && PageLayout.offset(bytes, index + 1) <= middle) {
      index++;
    }
    byte[] key = PageLayout.key(bytes, index);
    return page.place.isLeaf()
        ? Arrays.copyOf(key, Arrays.mismatch(PageLayout.key(bytes, index - 1), key) + 1)
        : key;
  }

  /** Whether the page is the new half of a split that is not in the log yet. */
  static boolean isUnfinishedNewHalf(Node head) {
    return head.beneath() instanceof Split split && split.right.place.id() == head.place.id();
  }

  /** Whether the slot may belong to a split that has yet to win its race, or has lost it. */
  static boolean isTentative(Node head) {
    return head.depth() == 0 && isUnfinishedNewHalf(head);
  }

  @Override
  Node frozen(byte[] key, boolean below) {
    return frozen;
  }

  @Override
  void build() {
    Image lower = half(left.place);
    Image upper = half(right.place);
    decideWithFrame(
        List.of(lower, upper),
        Place.NONE,
        stored ->
            new Halves(
                Page.clean(stored.get(0), lower.bytes()).succeeding(frozen.base()),
                Page.clean(stored.get(1), upper.bytes()).succeeding(frozen.base())));
  }

  private Image half(Place place) {
    return Contents.rebuild(tree, frozen, place).image(place);
  }

  @Override
  void settle(Halves halves) {
    right.settle(tree.table, halves.right());
    // N is queued between the two, so a search finds N in the tree and cannot pass O before then.
    tree.noteExpiry(right.place, halves.right().storedExpiryMillis());
    left.settle(tree.table, halves.left());
  }

  @Override
  void account(Halves halves) {
    tree.footprint.add(halves.left());
    tree.footprint.add(halves.right());
    tree.footprint.remove(frozen);
  }
}
