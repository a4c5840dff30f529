package io.noticedb.replication;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.tc.Replica;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.apache.ratis.util.FileUtils;
import org.apache.ratis.util.SizeInBytes;
import org.jspecify.annotations.Nullable;

/**
 * What a group keeps in a TC's directory: this replica's {@link ReplicaMetadata}, and Ratis's
 * folder. Any thread may call.
 */
public final class GroupFiles {
  private static final String FOLDER = "raft";

  /** Holds a log that is being deleted or made, and is never read. */
  private static final String DROPPED = "raft.dropped";

  private static final String CURRENT = "current";
  private static final Pattern SEGMENT = Pattern.compile("log_(?:inprogress_)?(\\d+).*");

  private final Path directory;
  private final AtomicFile file;
  private volatile @Nullable ReplicaMetadata metadata;

  GroupFiles(Path directory, AtomicFile file) {
    this.directory = directory;
    this.file = file;
    this.metadata = ReplicaMetadata.read(file);
  }

  /**
   * Makes a store that stands alone of the TC's directory of a replica that is not running. It has
   * the commits that the replica had applied.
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
      files.dropLog();
      disk.delete(Replica.FILE);
      disk.sync();
    } catch (IOException e) {
      throw Failures.storage("take " + directory + " out of its group", e);
    }
  }

  @Nullable ReplicaMetadata metadata() {
    return metadata;
  }

  synchronized void store(ReplicaMetadata next) {
    file.write(next.encode());
    metadata = next;
  }

  /** Stores a position, unless a later one is stored. False then, or if there is no place yet. */
  synchronized boolean advance(LogPosition position, boolean fromSnapshot) {
    ReplicaMetadata old = metadata;
    if (old == null || position.index() < old.position().index()) {
      return false;
    }
    store(new ReplicaMetadata(old.groupId(), old.self(), position, fromSnapshot));
    return true;
  }

  Path logFolder() {
    return directory.resolve(FOLDER);
  }

  /** Ratis would format a folder that it misses, and vote as if it had never promised anything. */
  boolean hasLogOf(UUID groupId) {
    return Files.exists(segmentFolder(groupId).resolve("raft-meta"));
  }

  /** Deletes Ratis's folder, all at once as far as a crash can tell. */
  void dropLog() {
    try {
      deleteTree(directory.resolve(DROPPED));
      if (Files.exists(logFolder())) {
        Directory disk = DiskDirectory.at(directory);
        disk.rename(FOLDER, DROPPED);
        disk.sync();
        deleteTree(directory.resolve(DROPPED));
      }
    } catch (IOException e) {
      throw Failures.storage("delete " + logFolder(), e);
    }
  }

  /**
   * After {@link #dropLog}, makes an empty log that is in the given term, all at once. From term 0,
   * the replica would follow a deposed leader that has yet to hear of its successor.
   */
  void startLog(UUID groupId, long term) {
    Path made = directory.resolve(DROPPED).resolve(groupId.toString());
    try {
      try (RaftStorage storage =
          RaftStorage.newBuilder()
              .setDirectory(made.toFile())
              .setOption(RaftStorage.StartupOption.RECOVER)
              .setStorageFreeSpaceMin(SizeInBytes.ZERO)
              .build()) {
        storage.initialize();
        storage.getMetadataFile().persist(RaftStorageMetadata.valueOf(term, null));
      }
      for (Path folder : List.of(made.resolve(CURRENT), made, directory.resolve(DROPPED))) {
        DiskDirectory.at(folder).sync(); // Ratis syncs only files.
      }
      Directory disk = DiskDirectory.at(directory);
      disk.rename(DROPPED, FOLDER);
      disk.sync();
    } catch (IOException e) {
      throw Failures.storage("create " + logFolder(), e);
    }
  }

  /**
   * Clears what a crash may have left and Ratis cannot start from: a {@link TornTail}, and the old
   * segments that it had yet to drop after a seed, or whose deletion a power cut has undone.
   */
  void mendLog(ReplicaMetadata stored) {
    List<Path> segments = segmentsOf(stored.groupId());
    boolean outdated =
        stored.fromSnapshot()
            && segments.stream()
                .allMatch(segment -> firstIndexIn(segment) <= stored.position().index());
    long firstKept = afterLastGap(segments, stored.position().index());
    try {
      for (Path segment : segments) {
        if (outdated || firstIndexIn(segment) < firstKept) {
          Files.delete(segment);
        } else if (isOpenSegment(segment)) {
          TornTail.cut(segment);
        }
      }
    } catch (IOException e) {
      throw Failures.storage("mend the segments in " + logFolder(), e);
    }
  }

  long logBytes() {
    ReplicaMetadata now = metadata;
    return now == null
        ? 0
        : segmentsOf(now.groupId()).stream().mapToLong(path -> path.toFile().length()).sum();
  }

  private List<Path> segmentsOf(UUID groupId) {
    try {
      return segmentsIn(segmentFolder(groupId));
    } catch (NoSuchFileException e) {
      return List.of();
    } catch (IOException e) {
      throw Failures.storage("list " + logFolder(), e);
    }
  }

  /** Oldest first. */
  static List<Path> segmentsIn(Path folder) throws IOException {
    try (Stream<Path> paths = Files.list(folder)) {
      return paths
          .filter(path -> firstIndexIn(path) >= 0)
          .sorted(Comparator.comparingLong(GroupFiles::firstIndexIn))
          .toList();
    }
  }

  static boolean isOpenSegment(Path segment) {
    return segment.getFileName().toString().contains("inprogress");
  }

  /** The first index after the last gap that a purge up to there can have left, or else 0. */
  private static long afterLastGap(List<Path> segments, long purgedIndex) {
    for (int i = segments.size() - 1; i > 0; i--) {
      long first = firstIndexIn(segments.get(i));
      String before = segments.get(i - 1).getFileName().toString();
      if (first <= purgedIndex + 1 && !before.endsWith("-" + (first - 1))) {
        return first;
      }
    }
    return 0;
  }

  private static long firstIndexIn(Path segment) {
    Matcher name = SEGMENT.matcher(segment.getFileName().toString());
    return name.matches() ? Long.parseLong(name.group(1)) : -1;
  }

  private Path segmentFolder(UUID groupId) {
    return logFolder().resolve(groupId.toString()).resolve(CURRENT);
  }

  private static void deleteTree(Path top) throws IOException {
    if (Files.exists(top)) {
      FileUtils.deleteFully(top);
    }
  }
}
