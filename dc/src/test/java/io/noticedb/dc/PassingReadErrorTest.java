package io.noticedb.dc;

import static io.noticedb.dc.TestEngine.TIMEOUT;
import static io.noticedb.dc.TestEngine.key;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A read that fails while the stored bytes are sound costs no key. */
class PassingReadErrorTest {
  private static final int KEYS = 2_000;

  @TempDir Path folder;
  @TempDir Path elsewhere;

  @Test
  void aSegmentIsMovedAwayAndPutBack() throws IOException {
    Directory directory = filled();
    String oldest =
        directory.list().stream().filter(name -> name.endsWith(".log")).findFirst().orElseThrow();

    try (DataEngine engine = open(directory)) {
      DcSession session = attach(engine);
      Files.move(folder.resolve(oldest), elsewhere.resolve(oldest));
      assertThat(catchThrowable(() -> session.get(key(1), 1, TIMEOUT)))
          .isInstanceOf(NoticeDbException.class)
          .hasMessageContaining(oldest);
      Files.move(elsewhere.resolve(oldest), folder.resolve(oldest));

      overwriteFirstKey(session);
    }

    assertHoldsEveryKey(directory);
  }

  @Test
  void oneReadReturnsAFlippedBit() {
    Directory directory = filled();
    AtomicBoolean armed = new AtomicBoolean();

    try (DataEngine engine = open(flippingOnce(Directory.class, directory, armed))) {
      DcSession session = attach(engine);
      armed.set(true);
      overwriteFirstKey(session);
      assertThat(armed).as("the leaf was read").isFalse();
    }

    assertHoldsEveryKey(directory);
  }

  /** Once armed, it spoils the next read of any of the directory's files. */
  private static <T> T flippingOnce(Class<T> type, T target, AtomicBoolean armed) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              Object result;
              try {
                result = method.invoke(target, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
              if (method.getName().equals("read") && armed.getAndSet(false)) {
                ((byte[]) arguments[1])[(int) arguments[2]] ^= 1;
              }
              return result instanceof StoredFile file
                  ? flippingOnce(StoredFile.class, file, armed)
                  : result;
            }));
  }

  private Directory filled() {
    Directory directory = DiskDirectory.at(folder);
    try (DataEngine engine = open(directory)) {
      List<Write> writes =
          IntStream.range(0, KEYS).mapToObj(i -> new Write(key(i), new byte[30], 1)).toList();
      attach(engine).apply(new Batch(0, 1, writes));
    }
    return directory;
  }

  /** The value is too large for a fragment, so the leaf is written whole. */
  private static void overwriteFirstKey(DcSession session) {
    session.apply(new Batch(1, 2, List.of(new Write(key(0), new byte[1_000], 2))));
  }

  private static void assertHoldsEveryKey(Directory directory) {
    try (DataEngine engine = open(directory)) {
      DcSession session = attach(engine);
      for (int i = 0; i < KEYS; i++) {
        assertThat(session.get(key(i), 2, TIMEOUT)).as("key %s", i).isNotNull();
      }
    }
  }

  private static DataEngine open(Directory directory) {
    return DataEngine.open(
        directory,
        TestEngine.SMALL.withCompression(false),
        new MetricRegistry(),
        FailPoints.none());
  }

  private static DcSession attach(DataEngine engine) {
    return engine.attach(new Handshake(TestEngine.TC, null, 0, 2));
  }
}
