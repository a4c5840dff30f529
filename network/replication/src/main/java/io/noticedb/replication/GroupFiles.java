package io.noticedb.replication;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.replication.raft.LogFolder;
import io.noticedb.replication.state.LogPosition;
import io.noticedb.tc.Replica;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What a group keeps in a TC's directory: this replica's {@link ReplicaMetadata}, and Ratis's
 * {@link LogFolder}. Any thread may call.
 */
public final class GroupFiles {
  final LogFolder log;
  private final AtomicFile file;
  private volatile @Nullable ReplicaMetadata metadata;

  GroupFiles(Path directory, AtomicFile file) {
    this.log = new LogFolder(directory);
    this.file = file;
    this.metadata = ReplicaMetadata.read(file);
  }

  /**
   * Turns the TC's directory of a stopped replica into a store that stands alone. That has the
   * commits that the replica had applied.
   */
  public static void leave(Path directory) {
    Directory disk = DiskDirectory.at(directory);
    try (DataDirectory home = DataDirectory.claim(disk, Component.TC)) {
      GroupFiles files = new GroupFiles(directory, Replica.fileIn(home));
      if (files.metadata == null) {
        throw Reason.DIRECTORY_FOREIGN.exception(
            directory + " is in no group; nothing was changed");
      }
      Replica.prepareToLeave(home);
      files.log.drop();
      disk.delete(Replica.FILE);
      disk.sync();
    } catch (IOException e) {
      throw Failures.storage("take " + directory + " out of its group", e);
    }
  }

  /** Null if the directory has never been in a group. */
  @Nullable ReplicaMetadata metadata() {
    return metadata;
  }

  synchronized void store(ReplicaMetadata next) {
    file.write(next.encode());
    metadata = next;
  }

  /** Stores a position, unless a later one is stored. False then, or if there is no metadata. */
  synchronized boolean advance(LogPosition position, boolean fromSnapshot) {
    ReplicaMetadata old = metadata;
    if (old == null || position.index() < old.position().index()) {
      return false;
    }
    store(new ReplicaMetadata(old.groupId(), old.self(), position, fromSnapshot));
    return true;
  }
}
