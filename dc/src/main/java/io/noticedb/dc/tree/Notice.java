package io.noticedb.dc.tree;

import io.noticedb.dc.store.Place;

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
}
