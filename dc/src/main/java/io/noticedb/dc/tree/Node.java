package io.noticedb.dc.tree;

import io.noticedb.dc.store.Place;
import org.jspecify.annotations.Nullable;

/**
 * A link in a page's chain. The mapping table points at the newest, the head.
 *
 * <pre>
 * head ─▶ Delta ─▶ … ─▶ Delta ─▶ Page                      a cached page
 *                             ─▶ Stub                      an evicted page
 *                             ─▶ Notice ─▶ Work ─▶ chain   being transformed; that chain is frozen
 *                             ─▶ Notice ─▶ Page or Stub    transformed
 * head ─▶ Notice.Death                                     leaving the tree
 * </pre>
 *
 * <p>The records that a node stands for never change, so whoever has read a head holds a snapshot
 * of the page. A page has at most one unfinished notice, and so a frozen chain has none.
 */
abstract sealed class Node permits Delta, Notice, Notice.Death, Base {
  /** The page's place as of this node. */
  final Place place;

  Node(Place place) {
    this.place = place;
  }

  /** What lies under the deltas. Under a notice this changes once, so read it once per visit. */
  abstract Beneath beneath();

  /**
   * The records of the {@link Page} that ends the chain; null if a stub or a notice does, or the
   * page is damaged.
   */
  byte @Nullable [] packed() {
    return null;
  }

  /** The deltas from here down to the base or notice. */
  int depth() {
    return 0;
  }

  /** The heap that the keys and values in those deltas take. */
  long deltaBytes() {
    return 0;
  }

  /** The unfinished work on this page, or null if there is none. */
  final @Nullable Work<?> pending() {
    return beneath() instanceof Work<?> work ? work : null;
  }

  /** The base of a chain that is known to have no unfinished notice. */
  final Base base() {
    return (Base) beneath();
  }

  /** The chain's base, or under an unfinished notice the one from before the notice. */
  final Base lastBase() {
    Beneath beneath = beneath();
    return beneath instanceof Work<?> work
        ? work.frozen(place.low(), false).base()
        : (Base) beneath;
  }

  /** What lies under a page's deltas: its base, or the work that is making a new one. */
  sealed interface Beneath permits Base, Work {}
}
