package io.noticedb.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Damage to the backups of format 1 that are kept as a fixture. */
class DamagedBackupTest {
  private static final Path FIXTURE = Path.of("src/test/resources/formats/1");
  private static final List<String> FILES =
      List.of("identity", "catalog", "000001.backup", "000002.backup", "000003.backup");

  @TempDir Path backups;
  @TempDir Path data;

  @BeforeEach
  void copyFixture() throws IOException {
    for (String name : FILES) {
      Files.copy(FIXTURE.resolve(name), backups.resolve(name), StandardCopyOption.REPLACE_EXISTING);
    }
  }

  @Test
  void withoutDamageTheyRestore() {
    try (BackupFiles files = BackupFiles.open(backups)) {
      assertThat(files.backups())
          .extracting(Backup::kind)
          .containsExactlyInAnyOrder(Backup.Kind.values());
    }
    restore(null);

    try (TestStore store = TestStore.at(data)) {
      assertThat(store.records())
          .extracting(e -> e.keyText() + "=" + e.valueText() + "@" + e.version())
          .containsExactly("added=5@7", "changed=new@4", "empty=@1", "kept=1@1", "lease=x@7");
      assertThat(store.tc.getEntry("lease".getBytes(UTF_8)).expiresAtMillis())
          .isNotEqualTo(Entry.NEVER);
    }
  }

  @Test
  void anyFlippedBitOrLostTailIsFound() throws IOException {
    for (String name : FILES) {
      byte[] sound = Files.readAllBytes(FIXTURE.resolve(name));
      for (int at = 0; at < sound.length; at++) {
        byte[] flipped = sound.clone();
        flipped[at] ^= (byte) (1 << (at % 8));
        for (byte[] damaged : List.of(flipped, Arrays.copyOf(sound, at))) {
          Files.write(backups.resolve(name), damaged);
          assertThatThrownBy(this::check, "%s at %s", name, at)
              .isInstanceOf(NoticeDbException.class)
              .hasMessageContaining(name);
        }
      }
      copyFixture();
    }
    check();
  }

  @Test
  void aMissingOrMisplacedFileIsRefusedAndLeavesNoStore() throws IOException {
    for (String name : FILES) {
      Files.delete(backups.resolve(name));
      assertThatThrownBy(() -> restore(null), name).isInstanceOf(NoticeDbException.class);
      Files.copy(
          FIXTURE.resolve(name.endsWith("1.backup") ? "000002.backup" : "000001.backup"),
          backups.resolve(name));
      assertThatThrownBy(() -> restore(null), name).isInstanceOf(NoticeDbException.class);
      assertThat(data).isEmptyDirectory();
      copyFixture();
    }
  }

  @Test
  void anUnfinishedBackupIsRefusedAndTheOneBeforeItMustBeAskedFor() throws IOException {
    Files.writeString(backups.resolve("000004.backup.new"), "cut short");

    assertThatThrownBy(() -> restore(null)).hasMessageContainingAll("unfinished", "--to-version 7");
    assertThat(restore(7L).version()).isEqualTo(7);
    assertThatThrownBy(() -> restore(7L)).hasMessageContaining("is not empty");
  }

  @Test
  void aBackupThatFailsLeavesNothingToRestoreAndTheNextOneWorks(@TempDir Path fresh) {
    try (TestStore store = TestStore.inMemory(TcOptions.defaults())) {
      store.tc.put("k", "v");
      for (int i = 0; i < 5; i++) { // More than may be under way at once.
        assertThatThrownBy(
                () -> store.backUp(fresh, false, bytes -> Thread.currentThread().interrupt()))
            .isInstanceOf(NoticeDbException.class);
        Thread.interrupted();
      }

      assertThatThrownBy(
              () -> Restore.run(fresh, data, KeyLayout.WHOLE, null, Instant.now(), bytes -> {}))
          .hasMessageContaining("no finished backup");
      await()
          .ignoreException(ResourceExhaustedException.class)
          .until(() -> store.backUp(fresh).number() == 1);
    }
  }

  private void check() {
    try (BackupFiles files = BackupFiles.open(backups)) {
      files.check();
    }
  }

  private Restore.Result restore(Long version) {
    return Restore.run(backups, data, KeyLayout.WHOLE, version, Instant.now(), bytes -> {});
  }
}
