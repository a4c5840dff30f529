package io.noticedb.dc.tree;

import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import org.jspecify.annotations.Nullable;

/** The foot of a chain: a page's records in memory, or where to find them. */
abstract sealed class Base extends Node implements Node.Beneath permits Page, Stub {
  Base(Place place) {
    super(place);
  }

  @Override
  final Beneath beneath() {
    return this;
  }

  /** The page's newest state in the log, or null if it has never been written. */
  abstract @Nullable StoredPage stored();

  /** A time before which no record in the log expires; {@link Long#MAX_VALUE} if none does. */
  final long storedExpiryMillis() {
    StoredPage stored = stored();
    return stored == null ? Long.MAX_VALUE : stored.earliestExpiryMillis();
  }

  /** Whether the base holds changes that the log lacks. */
  abstract boolean isDirty();

  /** Whether the base is known to have lost records; see {@code Damage}. */
  abstract boolean isDamaged();
}
