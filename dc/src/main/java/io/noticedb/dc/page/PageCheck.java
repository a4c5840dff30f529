package io.noticedb.dc.page;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks one stored page: its checksums, layout, key order, bounds and counts. */
public final class PageCheck {
  private PageCheck() {}

  /** Throws {@link io.noticedb.api.DataLossException} at the first flaw. */
  public static void run(PageStore store, StoredPage page) {
    for (int extent = 0; extent < page.extentCount(); extent++) {
      byte[] image = read(store, page, extent);
      String flaw = PageFlaws.first(image);
      if (flaw == null) {
        flaw = flawInRecords(image, page, extent > 0, store.highestVersion());
      }
      if (flaw != null) {
        throw store.damage(page, "is malformed: " + flaw);
      }
    }
    if (page.isIncomplete()) {
      throw Damage.failure(page.place(), page);
    }
  }

  /** Returns the records of a frame of history, or throws {@link MalformedPayload}. */
  public static List<Write> unpackHistory(byte[] packed) {
    String flaw = PageFlaws.first(packed);
    MalformedPayload.unless(flaw == null, "a frame of history is malformed: " + flaw);
    List<Write> records = new ArrayList<>();
    for (int index = 0; index < PageLayout.count(packed); index++) {
      Write record = PageLayout.write(packed, index);
      MalformedPayload.unless(
          HistoryLayout.isSound(record), "history has a record of no known kind");
      records.add(record);
    }
    return records;
  }

  private static byte[] read(PageStore store, StoredPage page, int extent) {
    try {
      return store.read(page, extent);
    } catch (DataLossException e) {
      throw page.place().isLeaf()
          ? Damage.failure(page.place(), page)
          : Reason.DAMAGED.exception(e.getMessage() + " (a start rebuilds this index page)", e);
    }
  }

  private static @Nullable String flawInRecords(
      byte[] image, StoredPage page, boolean fragment, long highestVersion) {
    Place place = page.place();
    if (!fragment && PageLayout.count(image) != page.records()) {
      return "it should hold " + page.records() + " records";
    }
    if (PageLayout.earliestExpiry(image) < page.earliestExpiryMillis()) {
      return "a record expires before the page says that any does";
    }
    for (int index = 0; index < PageLayout.count(image); index++) {
      Write record = PageLayout.write(image, index);
      byte[] value = record.value();
      if (Keys.ORDER.compare(record.key(), place.low()) < 0
          || place.endsBefore(record.key(), false)) {
        return Keys.describe(record.key()) + " lies outside its bounds";
      } else if (place.inHistory()
          ? place.isLeaf() && !HistoryLayout.isSound(record)
          : record.key().length > Limits.MAX_KEY_BYTES) {
        return Keys.describe(record.key()) + " is a kind of key that cannot stand there";
      } else if (record.version() > highestVersion) {
        return Keys.describe(record.key()) + " has a version that the DC was never sent";
      } else if (value == null
          ? !(fragment || page.isIncomplete()) || !place.isLeaf()
          : !place.isLeaf() && value.length != Integer.BYTES) {
        return Keys.describe(record.key()) + " is a kind of record that cannot stand there";
      }
    }
    return null;
  }
}
