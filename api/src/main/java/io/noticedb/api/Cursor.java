package io.noticedb.api;

import java.util.ArrayList;
import java.util.List;

/** The entries of a {@link Scan}, fetched as they are read. One thread may call at a time. */
public interface Cursor extends EntryIterator, AutoCloseable {
  /** Reads the remaining entries into memory and closes the cursor. */
  default List<Entry> toList() {
    try {
      List<Entry> entries = new ArrayList<>();
      forEachRemaining(entries::add);
      return entries;
    } finally {
      close();
    }
  }

  /** Ends the scan early. A cursor that was read to its end has closed itself. */
  @Override
  void close();
}
