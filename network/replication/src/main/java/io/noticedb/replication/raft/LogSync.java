package io.noticedb.replication.raft;

import static java.util.Objects.requireNonNull;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.apache.ratis.util.function.CheckedRunnable;
import org.jspecify.annotations.Nullable;

/**
 * Makes the syncs that Ratis leaves out. It never syncs a folder, a segment that it has truncated,
 * or what it finds at a start. Any thread may call, except {@link #beforeFlush}.
 *
 * <p>A sync that fails is never tried again, since the second could succeed with the data lost.
 */
public final class LogSync implements AutoCloseable {
  /** The group's folder, Ratis's and the TC's. */
  private static final int FOLDERS_ABOVE = 3;

  private record Storage(RaftStorage ratis, Path path, Directory folder) {}

  /** While the channel is open, no later file of the same name can get this key. */
  private record OpenSegment(Path path, @Nullable Object key, FileChannel channel) {}

  private final Consumer<Throwable> onFailure;
  private final AtomicInteger underWay = new AtomicInteger();
  private volatile @Nullable Storage storage;
  private volatile @Nullable RaftStorageMetadata durable;
  private volatile @Nullable OpenSegment open;
  private volatile @Nullable IOException failure;
  private Set<Path> synced = Set.of();

  public LogSync(Consumer<Throwable> onFailure) {
    this.onFailure = onFailure;
  }

  /** Call before Ratis reads its log, since it takes all that it can read for flushed. */
  void start(RaftStorage ratis) throws IOException {
    Path path = ratis.getStorageDir().getCurrentDir().toPath().toAbsolutePath();
    storage = new Storage(ratis, path, DiskDirectory.at(path));
    syncNewSegments();
    for (int level = 0; level < FOLDERS_ABOVE; level++) {
      path = requireNonNull(path.getParent());
      DiskDirectory.at(path).sync();
    }
  }

  /**
   * For Ratis's log thread, before each flush. A roll and a truncation both replace the open
   * segment, so the folder is unchanged as long as that file is.
   */
  void beforeFlush() throws IOException {
    OpenSegment known = open;
    if (known == null || !isUnchanged(known)) {
      once(this::syncNewSegments);
    }
  }

  /**
   * Returns once the vote that Ratis has written, and a term no less than this, would survive a
   * power cut. Ratis goes on in a term that it is still writing, or has failed to write.
   */
  void storeTerm(long term) throws IOException {
    RaftStorageMetadata written = written();
    if (written.getTerm() < term) {
      throw new IOException("term " + term + " has not been written");
    }
    if (!written.equals(durable)) {
      once(requireNonNull(storage).folder::sync);
      durable = written;
    }
  }

  void syncFolder() {
    Failures.tryTo("sync the group's log", () -> once(requireNonNull(storage).folder::sync));
  }

  /** Whether the disk has yet to finish with this term, or with a sync. It touches no file. */
  boolean isBehind(long term) throws IOException {
    return underWay.get() > 0 || written().getTerm() < term;
  }

  private RaftStorageMetadata written() throws IOException {
    return requireNonNull(storage).ratis.getMetadataFile().getMetadata();
  }

  /** A truncated segment has a new name too. */
  private void syncNewSegments() throws IOException {
    Storage now = requireNonNull(storage);
    List<Path> segments = LogFolder.segmentsIn(now.path);
    release();
    for (Path segment : segments) {
      if (LogFolder.isOpenSegment(segment)) {
        release();
        open = new OpenSegment(segment, keyOf(segment), FileChannel.open(segment));
      }
      if (!synced.contains(segment)) {
        try (FileChannel file = FileChannel.open(segment)) {
          file.force(false);
        }
      }
    }
    now.folder.sync();
    synced = Set.copyOf(segments);
  }

  private static boolean isUnchanged(OpenSegment segment) throws IOException {
    try {
      return Objects.equals(segment.key, keyOf(segment.path));
    } catch (NoSuchFileException renamed) {
      return false;
    }
  }

  private static @Nullable Object keyOf(Path file) throws IOException {
    return Files.readAttributes(file, BasicFileAttributes.class).fileKey();
  }

  private void once(CheckedRunnable<IOException> work) throws IOException {
    IOException earlier = failure;
    if (earlier != null) {
      throw new IOException("an earlier sync has failed", earlier);
    }
    underWay.incrementAndGet();
    try {
      work.run();
    } catch (IOException e) {
      failure = e;
      onFailure.accept(e);
      throw e;
    } finally {
      underWay.decrementAndGet();
    }
  }

  private void release() throws IOException {
    OpenSegment known = open;
    open = null;
    if (known != null) {
      known.channel.close();
    }
  }

  /** Call once Ratis has stopped. */
  @Override
  public void close() {
    Failures.tryTo("close the group's log", this::release);
  }
}
