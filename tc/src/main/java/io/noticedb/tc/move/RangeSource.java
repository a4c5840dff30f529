package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;
import io.noticedb.spi.RangePiece;
import java.util.List;

/**
 * Where a {@link RangeCopy} reads. One thread may call. A read that throws {@link
 * io.noticedb.api.UnavailableException} is made again later.
 */
public interface RangeSource {
  /** The first records of a range, as of this version or a later one. */
  RangePiece read(KeyRange range, long neededVersion);

  /**
   * As in {@link io.noticedb.spi.DcRanges}. A source without history gives the version that it has
   * read at as the oldest of each piece.
   */
  default RangePiece readHistory(KeyRange range, byte[] from) {
    return new RangePiece(List.of(), List.of(), null, 0);
  }

  /**
   * Whether what has been read can no longer be told to be all, so that the copy must start over.
   */
  default boolean hasLostTrack() {
    return false;
  }
}
