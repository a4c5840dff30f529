package io.noticedb.dc.tree;

import io.noticedb.spi.Write;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.NullMarked;

/**
 * The original Bw-tree's consolidation (paper, section 2.4), as a baseline: every updater that
 * finds the chain too long builds a page, and then tries to install it by CAS. It lives with the
 * benchmarks, and shares the tree's package only to use the same descent, deltas and page builder.
 */
@NullMarked
final class BuildThenCas {
  final LongAdder builds = new LongAdder();
  final LongAdder wastedBuilds = new LongAdder();

  private final Tree tree;

  BuildThenCas(Tree tree) {
    this.tree = tree;
  }

  /** Overwrites a record of a cached leaf. */
  void apply(Write write) {
    int ticket = tree.epochs.enter();
    try {
      Delta update;
      do {
        update = new Delta(Descent.to(tree, 0, write.key(), false), write);
      } while (!tree.post(update));
      if (tree.tuning.hasLongChain(update)) {
        consolidate(update);
      }
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  private void consolidate(Delta head) {
    Page page = Page.dirty(head.place, Contents.packed(tree.store, head), head.base().stored());
    builds.increment();
    if (tree.table.compareAndSet(head, page)) {
      tree.footprint.add(page);
      tree.footprint.remove(head);
    } else {
      wastedBuilds.increment();
    }
  }
}
