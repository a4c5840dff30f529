package io.noticedb.it.group;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Scan;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Starts two checked-in replicas of a group of three. Never change them.
 *
 * <p>Both were seeded. Then c was stopped, so it finds the rest only in the Ratis log of b. Their
 * ports are part of their identity, and lie below those that other tests take.
 */
@Tag("group")
class StoredGroupTest {
  private static final String PEERS = "a=127.0.0.1:19871,b=127.0.0.1:19872,c=127.0.0.1:19873";

  @ParameterizedTest(name = "format {0}")
  @CsvSource({"1, 3", "2, 1798580934712002"})
  void opensWholeAndGoesOn(String format, long counted, @TempDir Path folder) throws IOException {
    Path stored = Path.of("src/test/resources/formats", format + "-group");
    try (Stream<Path> paths = Files.walk(stored)) {
      for (Path file : paths.filter(Files::isRegularFile).toList()) {
        Path copy = folder.resolve(stored.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
      }
    }
    try (Sandbox sandbox = new Sandbox(folder)) {
      Child b = sandbox.serve("--data", "b", "--node", "b", "--peers", PEERS);
      Child c = sandbox.serve("--data", "c", "--node", "c", "--peers", PEERS);
      Trio.patiently().until(() -> b.err().contains("Leading"));
      Trio.patiently()
          .until(() -> sandbox.run("group", "lead", "c", "--server", b.address()).exitCode() == 0);

      try (NoticeDbClient client = c.connect()) {
        assertThat(client.commit(Commit.of().add(bytes("count"), 5).withId(bytes("once"))))
            .isEqualTo(counted);
        assertThat(Fixtures.texts(client.scan(Scan.all())))
            .containsExactly("count=5", "lease=held", "seeded=before");
        assertThat(client.getEntry(bytes("lease")).expiresAtMillis()).isPositive();
        assertThat(client.put(bytes("k"), bytes("v"))).isGreaterThan(counted);
        assertThat(client.status().metrics())
            .containsEntry("group.leader", 1L)
            .containsEntry("group.seeds", 0L);
      }
    }
  }
}
