package io.noticedb.torture.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.RandomAccessFile;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DiskTest {
  private static Disk disk;
  private static Process syncer;
  private static BufferedReader answers;

  @BeforeAll
  static void start(@TempDir Path folder) throws Exception {
    disk = new Disk(folder.resolve("a disk"));
    syncer =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                disk.javaOption(),
                "-cp", // Without the agent's library, as another build would be.
                Path.of(Syncer.class.getProtectionDomain().getCodeSource().getLocation().toURI())
                    .toString(),
                Syncer.class.getName(),
                folder.resolve("file").toString())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    answers = syncer.inputReader(UTF_8);
  }

  @AfterAll
  static void stop() throws InterruptedException {
    syncer.destroyForcibly().waitFor();
  }

  @ParameterizedTest
  @ValueSource(strings = {"channel", "asynchronous", "mapping", "descriptor", "interrupted"})
  void aHungSyncReturnsOnlyWhenTheDiskIsHealed(String way) throws IOException {
    disk.hang();
    sync(way);
    await().atMost(Duration.ofMinutes(1)).until(disk::hasHeldSync);
    await().during(Duration.ofMillis(50)).until(() -> !answers.ready());

    disk.heal();

    assertThat(answers.readLine()).isEqualTo("interrupted: " + way.equals("interrupted"));
  }

  @Test
  void aSlowSyncReturnsByItself() throws IOException {
    disk.slow(Duration.ofMillis(200));
    long beganNanos = System.nanoTime();
    sync("channel");

    assertThat(answers.readLine()).isNotNull();
    assertThat(Duration.ofNanos(System.nanoTime() - beganNanos).toMillis())
        .isGreaterThanOrEqualTo(200);
  }

  @Test
  void aHangCanSpareOtherCallers() throws IOException {
    disk.hang("io.noticedb.dc.");
    sync("channel");
    assertThat(answers.readLine()).isNotNull();
    assertThat(disk.hasHeldSync()).isFalse();

    disk.hang(Syncer.class.getName());
    sync("channel");
    await().atMost(Duration.ofMinutes(1)).until(disk::hasHeldSync);
    disk.heal();
    assertThat(answers.readLine()).isNotNull();
  }

  private static void sync(String way) throws IOException {
    syncer.getOutputStream().write((way + "\n").getBytes(UTF_8));
    syncer.getOutputStream().flush();
  }

  /** Syncs a file in the way that each line of its input names, and answers with a line. */
  public static final class Syncer {
    public static void main(String[] arguments) throws IOException {
      BufferedReader ways = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      try (RandomAccessFile file = new RandomAccessFile(arguments[0], "rw");
          AsynchronousFileChannel other = AsynchronousFileChannel.open(Path.of(arguments[0]))) {
        for (String way; (way = ways.readLine()) != null; ) {
          if (way.equals("interrupted")) {
            Thread.currentThread().interrupt();
          }
          switch (way) {
            case "channel" -> file.getChannel().force(false);
            case "asynchronous" -> other.force(false);
            case "mapping" -> file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, 1).force();
            default -> file.getFD().sync();
          }
          System.out.println("interrupted: " + Thread.interrupted());
        }
      }
    }
  }
}
