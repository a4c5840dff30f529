package io.noticedb.recovery.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CompressionTest {
  private final Random random = new Random(7);

  private byte[] text(int length) {
    StringBuilder text = new StringBuilder();
    while (text.length() < length) {
      text.append("{\"order\":").append(random.nextInt(1000)).append('}');
    }
    return Arrays.copyOf(text.toString().getBytes(UTF_8), length);
  }

  private static byte[] expandLazily(byte[] stored) {
    Payload raw = Compression.expand(Payload.of(List.of(ByteBuffer.wrap(stored))));
    return raw.take(raw.remaining(), Integer.MAX_VALUE);
  }

  @ParameterizedTest
  @ValueSource(ints = {512, 65_535, 65_536, 65_537, 200_000, Compression.MOST_RAW_BYTES})
  void bothWaysOfExpandingGiveTheRawBytes(int length) {
    byte[] raw = text(length);
    byte[] stored = Compression.compress(ByteBuffer.wrap(raw));
    byte[] into = new byte[length];

    Compression.expand(stored, into, length);

    assertThat(stored.length).isLessThan(length / 2);
    assertThat(into).isEqualTo(raw);
    assertThat(expandLazily(stored)).isEqualTo(raw);
  }

  @Test
  void piecesOfAnySizeCompressAsOneRun() {
    byte[] raw = text(100_000);
    List<ByteBuffer> pieces =
        List.of(
            ByteBuffer.wrap(raw, 0, 3),
            ByteBuffer.allocate(0),
            ByteBuffer.wrap(raw, 3, 70_000),
            ByteBuffer.wrap(raw, 70_003, 29_997));

    Payload expanded = Compression.expand(Payload.of(Compression.compress(pieces)));

    assertThat(expanded.take(raw.length, raw.length)).isEqualTo(raw);
  }

  @Test
  void whatIsShortOrLongOrRandomIsLeftAsItIs() {
    byte[] noise = new byte[100_000];
    random.nextBytes(noise);
    for (byte[] raw : List.of(text(511), text(Compression.MOST_RAW_BYTES + 1), noise)) {
      assertThat(Compression.compress(ByteBuffer.wrap(raw))).isNull();
    }
  }

  @Test
  void aBlockThatDoesNotShrinkIsStoredAsItIs() {
    byte[] noise = new byte[1000];
    random.nextBytes(noise);
    byte[] raw = ByteBuffer.allocate(66_536).put(text(65_536)).put(noise).array();

    byte[] stored = Compression.compress(ByteBuffer.wrap(raw));

    assertThat(stored).endsWith(noise);
    assertThat(expandLazily(stored)).isEqualTo(raw);
  }

  /** The block is a Zstandard frame that repeats one byte 600 times. */
  @Test
  void theDocumentedBytesExpand() {
    byte[] stored =
        HexFormat.of().parseHex("01" + "00000258" + "0000000b" + "28b52ffd605801c3120061");

    assertThat(expandLazily(stored)).isEqualTo("a".repeat(600).getBytes(UTF_8));
  }

  @Test
  void aHugeLengthIsRefusedBeforeAnythingIsAllocated() {
    byte[] stored = Compression.compress(ByteBuffer.wrap(text(1000)));
    ByteBuffer.wrap(stored).putInt(1, Integer.MAX_VALUE);

    assertThatThrownBy(() -> expandLazily(stored)).isInstanceOf(MalformedPayload.class);
  }

  @Test
  void anyFlippedBitGivesTheStatedLengthOrARefusal() {
    byte[] stored = Compression.compress(ByteBuffer.wrap(text(2000)));
    int refusals = 0;
    for (int bit = 0; bit < 8 * stored.length; bit++) {
      byte[] damaged = stored.clone();
      damaged[bit / 8] ^= (byte) (1 << bit % 8);
      try {
        assertThat(expandLazily(damaged)).hasSize(2000);
      } catch (MalformedPayload | BufferUnderflowException e) {
        refusals++;
      }
    }
    assertThat(refusals).isGreaterThanOrEqualTo(8 * 9);
  }
}
