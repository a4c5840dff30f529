package io.noticedb.recovery.format;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.InterceptedDirectory;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FrameReaderTest {
  private static final int TAIL_BYTES = 1 << 20;
  private static final FileHeader HEADER = new FileHeader(Component.TC, new UUID(1, 2), 0);

  private final byte[] tail = new byte[TAIL_BYTES];
  private long readBytes;

  private boolean provesSynced() throws IOException {
    Directory directory =
        InterceptedDirectory.of(
            new MemoryDirectory(),
            (file, method, arguments) ->
                readBytes += method.equals("read") ? (int) arguments[3] : 0);
    try (StoredFile file = directory.create("log")) {
      file.write(FileHeader.BYTES, tail, 0, tail.length);
      return new FrameReader(file, HEADER, "log").provesSynced(0);
    }
  }

  @Test
  void aTailFullOfFalseHeadersIsReadOnlyAFewTimes() throws IOException {
    for (int at = 1024; at < TAIL_BYTES; at += 1024) {
      ByteBuffer.wrap(tail)
          .putInt(at + Frames.LENGTH_AT, TAIL_BYTES - at - Frames.HEADER_BYTES)
          .putLong(at + Frames.SYNCED_AT, 1);
    }

    assertThat(provesSynced()).isFalse();
    assertThat(readBytes).isLessThan(8L * TAIL_BYTES);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 6, 7, 8, 1031, 300_000, TAIL_BYTES - 1000 - Frames.HEADER_BYTES})
  void aLaterFrameOfAnyLengthIsProof(int payloadBytes) throws IOException {
    new SplittableRandom(1).nextBytes(tail);
    new Frames(HEADER.id()).seal(tail, 1000, (byte) 1, payloadBytes, 1000, 1);

    assertThat(provesSynced()).isTrue();
  }
}
