package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.store.Place;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Checks the invariants of a tree that no thread is using. */
final class Structure {
  private Structure() {}

  /** Returns the heads of each level in key order, leaves first. */
  static List<List<Node>> check(TestTree test) {
    Tree tree = test.tree;
    List<List<Node>> levels = new ArrayList<>();
    Set<Integer> linked = new HashSet<>();
    for (int first = tree.root().id, level = tree.root().level; level >= 0; level--) {
      List<Node> heads = level(tree, first, level);
      for (Node head : heads) {
        checkRecords(tree, head);
        linked.add(head.place.id());
      }
      levels.add(0, heads);
      first = level == 0 ? Place.NONE : Lookup.term(heads.get(0), new byte[0], false);
    }
    levels.forEach(heads -> heads.forEach(tree.footprint::remove));
    assertThat(tree.footprint.bytes()).as("accounted memory that no page holds").isZero();
    levels.forEach(heads -> heads.forEach(head -> tree.footprint.change(head, 1)));
    test.passEpochs();
    for (int id = 0; id < tree.table.limit(); id++) {
      assertThat(tree.table.find(id) != null)
          .as("slot %s is in use", id)
          .isEqualTo(linked.contains(id));
    }
    return levels;
  }

  /** As {@link #check}, and every page but the root has its index term. */
  static List<List<Node>> checkWithAllTerms(TestTree test) {
    List<List<Node>> levels = check(test);
    assertThat(levels.get(levels.size() - 1)).as("roots").hasSize(1);
    for (int level = 1; level < levels.size(); level++) {
      int terms =
          levels.get(level).stream()
              .mapToInt(head -> PageLayout.count(Contents.packed(test.store, head)))
              .sum();
      assertThat(terms).as("terms on level %s", level).isEqualTo(levels.get(level - 1).size());
    }
    return levels;
  }

  private static List<Node> level(Tree tree, int first, int level) {
    List<Node> heads = new ArrayList<>();
    byte[] low = new byte[0];
    for (int id = first; id != Place.NONE; ) {
      Node head = tree.table.get(id);
      assertThat(head.pending()).as("unfinished notice on %s", head.place).isNull();
      assertThat(head.place.id()).isEqualTo(id);
      assertThat(head.place.level()).isEqualTo(level);
      assertThat(head.place.low()).as("low key of %s", head.place).isEqualTo(low);
      heads.add(head);
      low = head.place.high();
      id = head.place.right();
    }
    assertThat(low).as("high key of the last page").isNull();
    return heads;
  }

  private static void checkRecords(Tree tree, Node head) {
    Place place = head.place;
    KeyRange bounds = KeyRange.of(place.low(), place.high());
    byte[] page = Contents.packed(tree.store, head);
    byte[] previous = null;
    for (int index = 0; index < PageLayout.count(page); index++) {
      byte[] key = PageLayout.key(page, index);
      assertThat(bounds.contains(key)).as("%s within %s", Keys.describe(key), place).isTrue();
      assertThat(previous == null || Keys.ORDER.compare(previous, key) < 0)
          .as("order in %s", place)
          .isTrue();
      previous = key;
      if (!place.isLeaf()) {
        Node child = tree.table.get(PageLayout.child(page, index));
        assertThat(child).isNotInstanceOf(Notice.Death.class);
        assertThat(child.place.level()).isEqualTo(place.level() - 1);
        assertThat(child.place.low()).isEqualTo(key);
      }
    }
    if (!place.isLeaf()) {
      assertThat(PageLayout.key(page, 0)).as("first term of %s", place).isEqualTo(place.low());
    }
  }
}
