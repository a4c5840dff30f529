package io.noticedb.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.Component;
import io.noticedb.recovery.DiskDirectory;
import io.noticedb.recovery.Home;
import io.noticedb.tc.Replica;
import java.io.IOException;
import java.nio.file.Path;
import java.util.UUID;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.util.SizeInBytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GroupFilesTest {
  @TempDir Path folder;

  @Test
  void anInvitedReplicasLogBeginsInTheLeadersTerm() throws IOException {
    UUID groupId = new UUID(1, 2);
    try (Home home = Home.claim(DiskDirectory.at(folder), Component.TC)) {
      GroupFiles files = new GroupFiles(folder, Replica.fileIn(home));
      for (long term : new long[] {7, 9}) {
        files.dropLog();
        assertThat(files.hasLogOf(groupId)).isFalse();
        files.startLog(groupId, term);
        assertThat(files.hasLogOf(groupId)).isTrue();
        try (RaftStorage storage =
            RaftStorage.newBuilder()
                .setDirectory(files.logFolder().resolve(groupId.toString()).toFile())
                .setOption(RaftStorage.StartupOption.RECOVER)
                .setStorageFreeSpaceMin(SizeInBytes.ZERO)
                .build()) {
          storage.initialize();
          assertThat(storage.getMetadataFile().getMetadata().getTerm()).isEqualTo(term);
        }
      }
    }
  }
}
