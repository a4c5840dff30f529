package io.noticedb.dc.page;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.spi.DamagedKeys;
import org.jspecify.annotations.Nullable;

/**
 * Confines the damage to a stored leaf to that leaf's keys. Any thread may call.
 *
 * <p>Work that meets a damaged image builds its result from what is newer than that image, and the
 * result is <em>incomplete</em>. It is updated, flushed, split and moved like any page, and the
 * mark goes with it into the log. Invariants:
 *
 * <ol>
 *   <li>Each record of an incomplete page is its key's newest, and deletes stay in it as records.
 *       Nothing is known of any other key within its bounds, so a get of one fails, as do scans.
 *   <li>It is not merged, which would spread the doubt to its neighbour's keys.
 *   <li>Only a range delete of all its keys takes the mark away. One that covers a part splits the
 *       page at its bound first ({@code RangeClearing}).
 *   <li>Loading it leaves its address alone, so after mere reads a sound copy of the file mends it.
 * </ol>
 *
 * <p>An index page is read only by {@code TreeRecovery}, which makes a damaged one again.
 */
public final class Damage {
  private Damage() {}

  /** The failure of a read that needs what the page has lost. */
  public static NoticeDbException failure(Place place, @Nullable StoredPage stored) {
    return place.inHistory()
        ? Reason.DAMAGED.exception(
            "a page of the history is damaged, so a running store gives up its past; no current key is lost"
                + flawOf(stored))
        : DamagedKeys.exception(place.keys(), describe(place.keys(), stored));
  }

  public static String describe(KeyRange keys, @Nullable StoredPage stored) {
    return "the keys %s are in a damaged page, and cannot be read until a range delete covers them%s"
        .formatted(keys, flawOf(stored));
  }

  private static String flawOf(@Nullable StoredPage stored) {
    String flaw = stored == null ? null : stored.flaw();
    return flaw == null ? "" : ": " + flaw;
  }
}
