package io.noticedb.dc.page;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.dc.tree.AwkwardKeys;
import io.noticedb.spi.Write;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PageLayoutTest {
  private static Piece single(String key, String value, long version) {
    return new Piece.Single(
        new Write(key.getBytes(UTF_8), value == null ? null : value.getBytes(UTF_8), version));
  }

  @Test
  void packsToTheDocumentedBytes() {
    byte[] page = PageWriter.pack(List.of(single("apple", "x", 1), single("apricot", null, 300)));

    assertThat(HexFormat.of().formatHex(page))
        .isEqualTo(
            "00000002"
                + "0002"
                + "6170" // count and prefix
                + "706c6500"
                + "7269636f" // heads
                + "0000001c"
                + "00000023"
                + "0000002c" // offsets
                + "0003"
                + "706c65"
                + "04"
                + "78" // apple
                + "0005"
                + "7269636f74"
                + "b109"); // apricot, deleted
    assertThat(PageLayout.write(page, 1).value()).isNull();
    assertThat(PageLayout.write(page, 1).version()).isEqualTo(300);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 127, do not fit an image",
    "8, 0, record 0 has a head",
    "19, 29, do not fill",
    "20, 1, record 0 has an offset",
    "28, 1, record 0 has a key that does not fit",
    "33, 5, record 0 is a delete with a value",
    "33, 6, record 0 has an expiry time that does not fit",
    "33, 7, record 0 is a delete that expires",
    "43, 0, record 1 has a version with spare bytes",
    "43, -1, record 1 has a version that does not end"
  })
  void namesTheFlawThatOneWrongByteMakes(int at, byte wrong, String flaw) {
    byte[] page = PageWriter.pack(List.of(single("apple", "x", 1), single("apricot", null, 300)));
    page[at] = wrong;

    assertThat(PageFlaws.first(page)).contains(flaw);
  }

  @Test
  void keysMustAscend() {
    Piece one = single("a", "x", 1);

    assertThat(PageFlaws.first(PageWriter.pack(List.of()))).isNull();
    assertThat(PageFlaws.first(PageWriter.pack(List.of(one, one)))).contains("out of key order");
  }

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3})
  void searchesAnySliceAsASortedListDoes(long seed) {
    Random random = new Random(seed);
    for (int round = 0; round < 300; round++) {
      List<byte[]> keys = AwkwardKeys.sorted(random, 1 + random.nextInt(40));
      byte[] whole =
          PageWriter.pack(
              keys.stream()
                  .map(key -> new Piece.Single(new Write(key, key, 1L << key.length)))
                  .toList());
      int from = random.nextInt(keys.size());
      int to = from + 1 + random.nextInt(keys.size() - from);

      byte[] slice = PageWriter.pack(List.of(new Piece.Run(whole, from, to)));

      assertThat(PageFlaws.first(slice)).isNull();
      List<byte[]> kept = keys.subList(from, to);
      for (int i = 0; i < kept.size(); i++) {
        byte[] key = kept.get(i);
        assertThat(PageLayout.search(slice, key)).isEqualTo(i);
        assertThat(new Piece.Run(slice, 0, kept.size()).entry(i, false))
            .isEqualTo(new Entry(key, key, 1L << key.length));
      }
      for (int i = 0; i < 30; i++) {
        byte[] probe = AwkwardKeys.next(random);
        assertThat(PageLayout.search(slice, probe))
            .isEqualTo(Collections.binarySearch(kept, probe, Keys.ORDER));
      }
    }
  }
}
