package io.noticedb.replication.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.util.SizeInBytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LogFolderTest {
  @TempDir Path folder;

  @Test
  void purgedSegmentsThatAPowerCutBringsBackAreDeletedButALaterGapIsLeftToBeRefused()
      throws IOException {
    UUID groupId = new UUID(1, 2);
    LogFolder log = new LogFolder(folder);
    Path current = Files.createDirectories(log.path().resolve(groupId + "/current"));
    for (String name : List.of("log_0-9", "log_20-29", "log_30-39", "log_50-59")) {
      Files.createFile(current.resolve(name));
    }
    log.repair(groupId, 35, /* fromSnapshot= */ false);
    assertThat(current.toFile().list())
        .containsExactlyInAnyOrder("log_20-29", "log_30-39", "log_50-59");
  }

  @Test
  void anInvitedReplicasLogBeginsInTheLeadersTerm() throws IOException {
    UUID groupId = new UUID(1, 2);
    LogFolder log = new LogFolder(folder);
    for (long term : new long[] {7, 9}) {
      log.drop();
      assertThat(log.hasLogOf(groupId)).isFalse();
      log.create(groupId, term);
      assertThat(log.hasLogOf(groupId)).isTrue();
      try (RaftStorage storage =
          RaftStorage.newBuilder()
              .setDirectory(log.path().resolve(groupId.toString()).toFile())
              .setOption(RaftStorage.StartupOption.RECOVER)
              .setStorageFreeSpaceMin(SizeInBytes.ZERO)
              .build()) {
        storage.initialize();
        assertThat(storage.getMetadataFile().getMetadata().getTerm()).isEqualTo(term);
      }
    }
  }
}
