package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.store.StoredPage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;

/** The leaves of the {@link History}, slot by slot, for the one thread that keeps it small. */
public final class HistoryPages {
  private static final int SAMPLED_LEAVES = 32;
  private static final long LEAF_WEIGHT = 1 << 16;

  /**
   * What the history holds.
   *
   * @param bytes about what it takes in the log, or will once it is flushed
   * @param sample the bytes of some of its records, by the last version that sees them
   */
  public record Survey(long bytes, NavigableMap<Long, Long> sample) {
    /** The share of the history that no version from this one on sees. */
    public double shareBefore(long version) {
      return (double) sum(sample.headMap(version)) / (double) Math.max(1, sum(sample));
    }

    /** The version before which at least so much of the history lies. */
    public long versionAfter(double share) {
      double left = share * (double) sum(sample);
      long version = 0;
      for (var each = sample.entrySet().iterator(); left > 0 && each.hasNext(); ) {
        Map.Entry<Long, Long> next = each.next();
        version = next.getKey() + 1;
        left -= (double) next.getValue();
      }
      return version;
    }

    private static long sum(Map<Long, Long> bytes) {
      return bytes.values().stream().mapToLong(Long::longValue).sum();
    }
  }

  private final Tree tree;
  private final Pages pages;

  HistoryPages(Tree tree, Pages pages) {
    this.tree = tree;
    this.pages = pages;
  }

  /** Adds up the leaves' sizes, and reads a few of them, which lie evenly over those bytes. */
  public Survey survey() {
    Tree.Root root = tree.history.tree.root();
    int[] ids =
        root.level == 0
            ? new int[] {root.id}
            : IntStream.range(0, pages.idLimit()).filter(pages::isInHistory).toArray();
    long bytes = Arrays.stream(ids).mapToLong(this::bytesOf).sum();
    long stride = bytes / SAMPLED_LEAVES + 1;
    NavigableMap<Long, Long> sample = new TreeMap<>();
    long passed = stride / 2;
    for (int id : ids) {
      passed += bytesOf(id);
      if (passed >= stride) {
        sample(id, passed / stride, sample);
        passed %= stride;
      }
    }
    return new Survey(bytes, sample);
  }

  /** Whether a read has found a leaf damaged. */
  public boolean isDamaged() {
    Set<Integer> suspects = tree.store.suspectIds();
    return suspects.stream()
        .anyMatch(id -> pages.isInHistory(id) && pages.findDamaged(id, suspects) != null);
  }

  /**
   * Writes a leaf without the records from before the kept span. Nothing tells which versions a
   * damaged leaf has lost, so all are given up, after which the leaf is sound again.
   */
  public void trim(int id) {
    if (pages.isInHistory(id)) {
      AtomicBoolean givenUp = new AtomicBoolean();
      pages.visit(id, head -> !isLeaf(head) || tryTrim(head, givenUp));
    }
  }

  private boolean tryTrim(Node head, AtomicBoolean givenUp) {
    Contents contents = Contents.salvage(tree.store, head);
    if (contents.isIncomplete() && !givenUp.getAndSet(true)) {
      tree.history.giveUpAfterDamage();
      return false; // That may have changed this very leaf.
    }
    byte[] packed = contents.pack();
    long oldest = tree.history.kept().oldest();
    List<Piece> kept = new ArrayList<>();
    for (int index = 0; index < PageLayout.count(packed); index++) {
      if (!HistoryLayout.isBefore(oldest, packed, index)) {
        kept.add(new Piece.Run(packed, index, index + 1));
      }
    }
    if (kept.size() == PageLayout.count(packed) && !contents.isIncomplete()) {
      return true;
    }
    Page page = Page.dirty(head.place, PageWriter.pack(kept), head.base().stored());
    if (!tree.table.compareAndSet(head, page)) {
      return false;
    }
    tree.footprint.add(page);
    tree.footprint.remove(head);
    if (!PageMaintenance.reshape(tree, page.place.id())) {
      Flush.whole(tree, page, true);
    }
    return true;
  }

  /** Gives each sampled leaf the same weight, {@code times} over. */
  private void sample(int id, long times, Map<Long, Long> sample) {
    pages.visit(
        id,
        head -> {
          byte[] packed =
              isLeaf(head) ? Contents.salvage(tree.store, head).pack() : PageWriter.pack(List.of());
          for (int index = 0; index < PageLayout.count(packed); index++) {
            if (HistoryLayout.isBefore(Long.MAX_VALUE, packed, index)) {
              int bytes = PageLayout.offset(packed, index + 1) - PageLayout.offset(packed, index);
              sample.merge(
                  PageLayout.version(packed, index),
                  LEAF_WEIGHT * times * bytes / packed.length + 1,
                  Long::sum);
            }
          }
          return true;
        });
  }

  private long bytesOf(int id) {
    Node head = tree.table.find(id);
    if (head == null || !isLeaf(head) || !(head.beneath() instanceof Base base)) {
      return 0;
    }
    StoredPage stored = base.stored();
    long baseBytes =
        base instanceof Page page && (stored == null || page.isDirty())
            ? page.bytes.length
            : requireNonNull(stored).storedBytes();
    return baseBytes + head.deltaBytes();
  }

  private static boolean isLeaf(Node head) {
    return head.place.inHistory() && head.place.isLeaf();
  }
}
