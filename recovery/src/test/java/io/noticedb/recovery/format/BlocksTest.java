package io.noticedb.recovery.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BlocksTest {
  private static final Random RANDOM = new Random(7);
  private static final List<Dictionary> DICTIONARIES =
      List.of(Dictionary.train(Stream.generate(() -> text(1000)).limit(100).toList()));

  private static byte[] text(int length) {
    StringBuilder text = new StringBuilder();
    while (text.length() < length) {
      text.append("{\"customer\":").append(RANDOM.nextInt(1000)).append(",\"state\":\"open\"}");
    }
    return Arrays.copyOf(text.toString().getBytes(UTF_8), length);
  }

  private static byte[] compress(byte[] raw, int blockBytes) {
    return Blocks.compress(raw, DICTIONARIES, start -> Math.min(raw.length, start + blockBytes));
  }

  @ParameterizedTest
  @CsvSource({"128, 1000", "5000, 1000", "200000, 200000"})
  void allBlocksTogetherGiveTheRawBytes(int length, int blockBytes) {
    byte[] raw = text(length);
    byte[] into = new byte[length];
    new Blocks(compress(raw, blockBytes), DICTIONARIES, into, length).expand(0, length);

    assertThat(into).isEqualTo(raw);
  }

  @Test
  void onlyTheBlocksThatAreAskedForAreExpanded() {
    byte[] raw = text(4000);
    byte[] into = new byte[raw.length];
    new Blocks(compress(raw, 1000), DICTIONARIES, into, raw.length).expand(1999, 2001);

    assertThat(into).isEqualTo(ByteBuffer.allocate(raw.length).put(1000, raw, 1000, 2000).array());
  }

  /** The first block is stored as it is, and the second repeats one byte 600 times. */
  @Test
  void theDocumentedBytesExpand() {
    byte[] into = new byte[602];
    new Blocks(
            HexFormat.of().parseHex("0200" + "00010001" + "7879" + "02570005" + "0000c3120061"),
            DICTIONARIES,
            into,
            602)
        .expand(0, 602);

    assertThat(new String(into, UTF_8)).isEqualTo("xy" + "a".repeat(600));
  }

  @Test
  void anyFlippedBitGivesTheStatedLengthOrARefusal() {
    byte[] stored = compress(text(2000), 700);
    int refusals = 0;
    for (int bit = 8; bit < 8 * stored.length; bit++) {
      byte[] damaged = stored.clone();
      damaged[bit / 8] ^= (byte) (1 << bit % 8);
      try {
        new Blocks(damaged, DICTIONARIES, new byte[2000], 2000).expand(0, 2000);
      } catch (MalformedPayload | BufferUnderflowException e) {
        refusals++;
      }
    }
    assertThat(refusals).isGreaterThanOrEqualTo(8 * 13);
  }
}
