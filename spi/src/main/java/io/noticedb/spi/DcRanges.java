package io.noticedb.spi;

import io.noticedb.api.KeyRange;
import java.time.Duration;
import java.util.List;

/**
 * Takes ranges of keys out of a DC and puts them in. The rules of the {@link DcSession} hold, and a
 * {@link #load} counts as applying.
 *
 * <p>To copy a range, {@link #read} all of it and then {@link #readHistory} all of it. In that
 * order no past record is missed, though batches go on arriving.
 */
public interface DcRanges {
  /**
   * The first records of a range, about {@code maxBytes} of them. The next piece begins at a key.
   *
   * @throws io.noticedb.api.DataLossException at a damaged page, with {@link DamagedKeys}
   */
  RangePiece read(KeyRange range, int maxBytes, long neededVersion, Duration timeout);

  /**
   * A piece of a range's history, from where the last one ended or, at first, from no bytes.
   *
   * @param withTicks whether to bring the times of all commits too
   */
  RangePiece readHistory(
      KeyRange range, boolean withTicks, byte[] from, int maxBytes, Duration timeout);

  /** Cuts a range into at most a few hundred slices. It reads few of the range's pages. */
  List<Slice> measure(KeyRange range, Duration timeout);

  DcProgress load(RangeLoad load);
}
