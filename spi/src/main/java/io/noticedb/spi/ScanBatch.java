package io.noticedb.spi;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The start of a scan.
 *
 * @param entries in the scan's direction. Their iterator may be an {@link
 *     io.noticedb.api.EntryIterator}
 * @param rest the part of the range that is still to be read, or null if none is
 */
public record ScanBatch(List<Entry> entries, @Nullable KeyRange rest) {
  /** About the most keys and values that {@link DcSession#scanLater} gives. */
  public static final int SHORT_BYTES = 32 << 10;
}
