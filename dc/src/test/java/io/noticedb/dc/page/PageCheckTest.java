package io.noticedb.dc.page;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.store.FrameSlot;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.dc.tree.TestTree;
import io.noticedb.spi.Write;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Pages whose checksums are right and whose contents are not, as only a bug could write them. */
class PageCheckTest {
  private final TestTree test = new TestTree(TestTree.TINY, TestTree.AMPLE_MEMORY, Probe.NONE);

  private static Piece record(String key, long version) {
    return new Piece.Single(new Write(key.getBytes(UTF_8), new byte[1], version));
  }

  private void check(int records, Piece... pieces) {
    Place place = new Place(1, 0, "b".getBytes(UTF_8), "y".getBytes(UTF_8), 2);
    test.store.raiseHighestVersion(5);
    StoredPage stored;
    try (FrameSlot frame =
        test.store.reserve(
            List.of(Image.whole(place, PageWriter.pack(List.of(pieces)), records, Long.MAX_VALUE)),
            Place.NONE)) {
      stored = frame.pages().get(0);
    }
    test.store.force();
    PageCheck.run(test.store, stored);
  }

  @Test
  void findsEachKindOfFlaw() {
    check(2, record("b", 1), record("x", 5));

    assertThatThrownBy(() -> check(2, record("d", 1), record("c", 1)))
        .hasMessageContaining("is malformed");
    assertThatThrownBy(() -> check(1, record("a", 1))).hasMessageContaining("outside its bounds");
    assertThatThrownBy(() -> check(1, record("y", 1))).hasMessageContaining("outside its bounds");
    assertThatThrownBy(() -> check(1, record("c", 6))).hasMessageContaining("never sent");
    assertThatThrownBy(() -> check(2, record("c", 1)))
        .hasMessageContaining("should hold 2 records");
  }
}
