package io.noticedb.dc.page;

import io.noticedb.api.KeyRange;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;

/**
 * What one leaf holds of a range.
 *
 * @param keys the part of the range that the leaf covers
 * @param displaced past records that have yet to leave the leaf for the history
 */
public record LeafPart(KeyRange keys, List<Piece> pieces, List<Displaced> displaced) {
  public List<Write> writes() {
    List<Write> writes = new ArrayList<>();
    for (Piece piece : pieces) {
      for (int index = 0; index < piece.count(); index++) {
        writes.add(piece.write(index));
      }
    }
    return writes;
  }
}
