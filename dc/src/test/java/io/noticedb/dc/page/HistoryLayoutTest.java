package io.noticedb.dc.page;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import java.util.HexFormat;
import java.util.Random;
import org.junit.jupiter.api.Test;

class HistoryLayoutTest {
  private static final byte[] KEY = "abcdefghi".getBytes(UTF_8);

  @Test
  void eachKindOfRecordHasItsBytes() {
    assertThat(hex(HistoryLayout.encode(new VersionSpan(3, -1))))
        .isEqualTo("00=0000000000000003ffffffffffffffff@0");
    assertThat(hex(HistoryLayout.encode(new Tick(5, 258))))
        .isEqualTo("010000000000000005=0000000000000102@5");
    assertThat(hex(HistoryLayout.encode(new Displaced(new Write(KEY, new byte[] {7}, 2), 9))))
        .isEqualTo("02" + "616263646566676808" + "690000000000000001" + "fffffffffffffffb=07@9");
    assertThat(hex(HistoryLayout.encode(new Displaced(new Write(new byte[0], null, 2), 9))))
        .isEqualTo("02" + "000000000000000000" + "fffffffffffffffa=@9");
  }

  @Test
  void keysKeepTheirOrderAndComeBackWhole() {
    Random random = new Random(1);
    for (int i = 0; i < 5_000; i++) {
      Write one = write(random);
      Write other = write(random);
      Write encoded = HistoryLayout.encode(new Displaced(one, 99));
      int order = Keys.ORDER.compare(one.key(), other.key());
      assertThat(
              Integer.signum(
                  Keys.ORDER.compare(
                      encoded.key(), HistoryLayout.encode(new Displaced(other, 99)).key())))
          .isEqualTo(
              Integer.signum(order != 0 ? order : Long.compare(other.version(), one.version())));
      Write back =
          HistoryLayout.decodeDisplaced(new Entry(encoded.key(), encoded.value(), 99)).write();
      assertThat(hex(back)).isEqualTo(hex(one));
    }
    Write longest = new Write(new byte[Limits.MAX_KEY_BYTES], null, 1);
    assertThat(HistoryLayout.encode(new Displaced(longest, 1)).key())
        .hasSizeLessThanOrEqualTo(Place.MAX_KEY_BYTES);
  }

  private static Write write(Random random) {
    byte[] key = new byte[random.nextInt(18)];
    if (key.length > 0) {
      key[random.nextInt(key.length)] = (byte) random.nextInt(-1, 10);
    }
    return new Write(key, KEY, random.nextInt(3));
  }

  private static String hex(Write write) {
    return HexFormat.of().formatHex(write.key())
        + "="
        + HexFormat.of().formatHex(write.value())
        + "@"
        + write.version();
  }
}
