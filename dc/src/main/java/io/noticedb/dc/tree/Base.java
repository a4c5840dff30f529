package io.noticedb.dc.tree;

import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import org.jspecify.annotations.Nullable;

/** The foot of a chain: a page's records in memory, or where to find them. */
abstract sealed class Base extends Node implements Beneath permits Page, Stub {
  Base(Place place) {
    super(place);
  }

  @Override
  final Beneath beneath() {
    return this;
  }

  /** The page's newest state in the log, or null if it has never been written. */
  abstract @Nullable StoredPage stored();

  /** Whether the base holds changes that the log lacks. */
  abstract boolean isDirty();

  /** Whether the base is known to have lost records; see {@link Damage}. */
  abstract boolean isDamaged();
}
