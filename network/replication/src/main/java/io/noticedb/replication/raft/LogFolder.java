package io.noticedb.replication.raft;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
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

/** Ratis's folder in a TC's directory. One thread may change it, while Ratis is not running. */
public record LogFolder(Path directory) {
  private static final String FOLDER = "raft";

  /** Holds a log that is being deleted or made, and is never read. */
  private static final String DROPPED = "raft.dropped";

  private static final String CURRENT = "current";
  private static final Pattern SEGMENT = Pattern.compile("log_(?:inprogress_)?(\\d+).*");

  public Path path() {
    return directory.resolve(FOLDER);
  }

  /** Ratis would format a folder that it misses, and vote as if it had never promised anything. */
  public boolean hasLogOf(UUID groupId) {
    return Files.exists(segmentFolder(groupId).resolve("raft-meta"));
  }

  /** Deletes Ratis's folder, all at once as far as a crash can tell. */
  public void drop() {
    try {
      FileUtils.deleteFully(directory.resolve(DROPPED));
      if (Files.exists(path())) {
        Directory disk = DiskDirectory.at(directory);
        disk.rename(FOLDER, DROPPED);
        disk.sync();
        FileUtils.deleteFully(directory.resolve(DROPPED));
      }
    } catch (IOException e) {
      throw Failures.storage("delete " + path(), e);
    }
  }

  /**
   * After {@link #drop}, makes an empty log that is in the given term, all at once. From term 0,
   * the replica would follow a deposed leader that has yet to hear of its successor.
   */
  public void create(UUID groupId, long term) {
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
      throw Failures.storage("create " + path(), e);
    }
  }

  /**
   * Clears what a crash may have left and Ratis cannot start from: a {@link TornTail}, and the old
   * segments that it had yet to drop after a snapshot, or whose deletion a power cut has undone.
   *
   * @param storedIndex the TC and its DCs have all entries up to here, durably
   * @param fromSnapshot whether a fetched snapshot ends there
   */
  public void repair(UUID groupId, long storedIndex, boolean fromSnapshot) {
    List<Path> segments = segmentsOf(groupId);
    boolean outdated =
        fromSnapshot && segments.stream().allMatch(segment -> firstIndexIn(segment) <= storedIndex);
    long firstKept = afterLastGap(segments, storedIndex);
    try {
      for (Path segment : segments) {
        if (outdated || firstIndexIn(segment) < firstKept) {
          Files.delete(segment);
        } else if (isOpenSegment(segment)) {
          TornTail.cut(segment);
        }
      }
    } catch (IOException e) {
      throw Failures.storage("mend the segments in " + path(), e);
    }
  }

  long bytes(UUID groupId) {
    return segmentsOf(groupId).stream().mapToLong(path -> path.toFile().length()).sum();
  }

  private List<Path> segmentsOf(UUID groupId) {
    try {
      return segmentsIn(segmentFolder(groupId));
    } catch (NoSuchFileException e) {
      return List.of();
    } catch (IOException e) {
      throw Failures.storage("list " + path(), e);
    }
  }

  /** Oldest first. */
  static List<Path> segmentsIn(Path folder) throws IOException {
    try (Stream<Path> paths = Files.list(folder)) {
      return paths
          .filter(path -> firstIndexIn(path) >= 0)
          .sorted(Comparator.comparingLong(LogFolder::firstIndexIn))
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
    return path().resolve(groupId.toString()).resolve(CURRENT);
  }
}
