package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Limits;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Problem;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The longest keys, which differ only at their end, and so make the longest bounds. */
class LongKeysTest {
  private static final DcOptions OPTIONS =
      DcOptions.defaults().withMemoryBytes(2 << 20).withoutBackground();
  private static final byte[] VALUE = new byte[33_000];

  private TestEngine test = new TestEngine(OPTIONS);
  private long version;

  @Test
  void boundsUnderOnePrefixShareItWhileRunningAndOnceLoaded() throws IOException {
    int keys = 300;
    for (int i = 0; i < keys; i++) {
      write(key(0, i * 7 % keys), VALUE);
    }
    long mostBytes = (long) keys * (Limits.MAX_KEY_BYTES + VALUE.length) / 25;
    assertThat(test.gauge("dc.memory.resident-bytes")).isLessThan(mostBytes);

    test.session.checkpoint();
    try (StoredFile checkpoint = test.directory.open("checkpoint")) {
      assertThat(checkpoint.size()).isLessThan(mostBytes);
    }
    test = new TestEngine(test.directory.afterKill(), OPTIONS, version);

    assertThat(test.gauge("dc.memory.resident-bytes")).isLessThan(mostBytes);
    for (int i = 0; i < keys; i++) {
      assertThat(test.session.get(key(0, i), version, TestEngine.TIMEOUT)).isNotNull();
    }
  }

  @Test
  void boundsUnderManyPrefixesFillTheMemoryUntilKeysAreDeleted() {
    int prefixes = 0;
    for (; problems().isEmpty(); prefixes++) {
      assertThat(test.gauge("dc.memory.resident-bytes")).isLessThan(OPTIONS.memoryBytes());
      for (int i = 0; i < 3; i++) {
        write(key(prefixes, i), VALUE);
      }
    }
    write(key(prefixes, 0), VALUE); // What the TC had already taken is still applied.
    test.engine.close();
    test = new TestEngine(test.directory, OPTIONS, version);
    assertThat(problems()).containsExactly(Problem.Kind.MEMORY_FULL);

    for (int prefix = 0; prefix < prefixes / 2; prefix++) {
      for (int i = 0; i < 3; i++) {
        write(key(prefix, i), null);
      }
    }
    test.keepHouse();

    assertThat(problems()).isEmpty();
  }

  private static byte[] key(int prefix, int number) {
    return ByteBuffer.allocate(Limits.MAX_KEY_BYTES)
        .putInt(prefix)
        .putInt(Limits.MAX_KEY_BYTES - Integer.BYTES, number)
        .array();
  }

  private void write(byte[] key, byte[] value) {
    version++;
    test.session.apply(new Batch(version - 1, version, List.of(new Write(key, value, version))));
  }

  private List<Problem.Kind> problems() {
    return test.session.apply(new Batch(0, 0, List.of())).problems().stream()
        .map(Problem::kind)
        .toList();
  }
}
