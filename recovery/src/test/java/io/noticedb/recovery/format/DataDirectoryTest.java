package io.noticedb.recovery.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DataDirectoryTest {
  @TempDir Path folder;

  private DataDirectory claim(Component component) {
    return DataDirectory.claim(DiskDirectory.at(folder), component);
  }

  private void assertRefused(Component component, Reason reason) throws IOException {
    List<String> before = DiskDirectory.at(folder).list();
    assertThatThrownBy(() -> claim(component))
        .isInstanceOfSatisfying(
            CannotOpenException.class, e -> assertThat(e.reason()).isEqualTo(reason));
    assertThat(DiskDirectory.at(folder).list()).isEqualTo(before);
  }

  @Test
  void keepsItsIdAndPartner() {
    UUID partner = UUID.randomUUID();
    UUID id;
    try (DataDirectory home = claim(Component.TC)) {
      assertThat(home.partner()).isNull();
      id = home.id();
      home.pairWith(partner);
    }

    try (DataDirectory home = claim(Component.TC)) {
      assertThat(home.id()).isEqualTo(id);
      assertThat(home.partner()).isEqualTo(partner);
    }
  }

  @Test
  void refusesASecondClaimUntilTheFirstEnds() throws IOException {
    DataDirectory first = claim(Component.TC);
    assertRefused(Component.TC, Reason.DIRECTORY_LOCKED);

    first.close();

    try (DataDirectory second = claim(Component.TC)) {
      first.close();
      assertRefused(Component.TC, Reason.DIRECTORY_LOCKED);
      assertThat(second.id()).isEqualTo(first.id());
    }
  }

  @Test
  void refusesSomeoneElsesFiles() throws IOException {
    Files.writeString(folder.resolve("notes.txt"), "mine");

    assertRefused(Component.DC, Reason.DIRECTORY_FOREIGN);
  }

  @Test
  void refusesTheOtherComponentsDirectory() throws IOException {
    claim(Component.TC).close();

    assertRefused(Component.DC, Reason.DIRECTORY_FOREIGN);
  }

  @Test
  void refusesANewerFormat() throws IOException {
    claim(Component.TC).close();
    byte[] identity = Files.readAllBytes(folder.resolve("identity"));
    identity[11]++;
    Files.write(folder.resolve("identity"), identity);

    assertRefused(Component.TC, Reason.FORMAT_TOO_NEW);
  }

  @Test
  void anInterruptNeitherFailsIoNorIsLost() {
    List<Integer> chunkSizes = new ArrayList<>();
    Thread.currentThread().interrupt();
    try (DataDirectory home = claim(Component.TC)) {
      home.file("large").write(ByteBuffer.allocate(1 << 20));
      home.file("large").read(chunk -> chunkSizes.add(chunk.remaining()));
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
    assertThat(chunkSizes).containsExactly(1 << 20);
  }

  @Test
  void anAtomicFileChangesOnlyWhenItsDraftIsCommitted() {
    MemoryDirectory directory = new MemoryDirectory();
    AtomicFile file = DataDirectory.claim(directory, Component.DC).file("state");
    file.write(ByteBuffer.wrap(new byte[] {1}));
    AtomicFile.Draft draft = file.draft();
    draft.add(ByteBuffer.wrap(new byte[] {2}));
    MemoryDirectory before = directory.afterKill();
    draft.commit();

    List<Byte> read = new ArrayList<>();
    for (Directory copy : List.of(before, directory.afterPowerCut())) {
      DataDirectory.claim(copy, Component.DC).file("state").read(chunk -> read.add(chunk.get()));
    }

    assertThat(read).containsExactly((byte) 1, (byte) 2);
  }
}
