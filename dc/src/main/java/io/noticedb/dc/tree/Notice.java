package io.noticedb.dc.tree;

import io.noticedb.dc.store.Place;
import org.jspecify.annotations.Nullable;

/**
 * Claims the right to transform the state beneath it, while others go on reading that state and
 * posting deltas above (paper, section 5).
 */
final class Notice extends Node {
  private volatile Beneath beneath;

  Notice(Place place, Work<?> work) {
    super(place);
    this.beneath = work;
  }

  @Override
  Beneath beneath() {
    return beneath;
  }

  /**
   * Voids the notice: it now only leads to {@code result}, and the frozen state is let go. The next
   * notice on the page removes it, unless no delta stands above it and it can go at once. Many
   * threads may call, all with the same result.
   */
  void settle(MappingTable table, Base result) {
    beneath = result;
    table.compareAndSet(this, result);
  }

  /**
   * The dNOTICE (paper, section 4, step 2), which also ends a root. Nothing is ever posted above
   * it. A thread that meets one calls {@link Work#reroute} and starts again from the root.
   */
  static final class Death extends Node {
    final Work<?> work;

    /** The page's last state; null once the frame that frees the page has its address. */
    volatile @Nullable Node frozen;

    Death(Node frozen, Work<?> work) {
      super(frozen.place);
      this.frozen = frozen;
      this.work = work;
    }

    @Override
    Beneath beneath() {
      return work;
    }
  }
}
