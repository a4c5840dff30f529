package io.noticedb.recovery.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskReserve;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.file.TimedDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A directory that one component has claimed: locked, checked and given an identity.
 *
 * <p>The identity file has the directory's random id in its header. Its one chunk lists the ids of
 * the directory's partners, 16 bytes each: none at first, and one after the first handshake.
 */
public final class DataDirectory implements AutoCloseable {
  private static final String IDENTITY = "identity";
  private static final String LOCK = "lock";

  /** What a directory may hold and still count as empty. */
  private static final Set<String> HARMLESS =
      Set.of(LOCK, IDENTITY + AtomicFile.DRAFT_SUFFIX, "lost+found");

  private final Directory directory;
  private final TimedDirectory timed;
  private final DiskReserve reserve;
  private final Component component;
  private final UUID id;
  private final Closeable lock;
  private volatile @Nullable UUID partner;

  private DataDirectory(Directory directory, Component component, UUID id, Closeable lock) {
    this.timed = new TimedDirectory(directory);
    this.reserve = new DiskReserve(timed);
    this.directory = reserve.backedDirectory();
    this.component = component;
    this.id = id;
    this.lock = lock;
  }

  /**
   * Claims a directory that is empty or holds this kind of component. Any other is left untouched.
   *
   * @throws io.noticedb.api.CannotOpenException if it is foreign, locked or of a newer format
   */
  public static DataDirectory claim(Directory directory, Component component) {
    try {
      storedId(directory, component); // Refuses before even the lock file is made.
      Closeable lock = directory.tryLock(LOCK);
      if (lock == null) {
        throw Reason.DIRECTORY_LOCKED.exception(
            directory
                + " is locked by a running NoticeDB; stop that one or choose another directory");
      }
      try {
        return identify(directory, component, lock);
      } catch (IOException | RuntimeException e) {
        Failures.closeAfter(e, lock);
        throw e;
      }
    } catch (IOException e) {
      throw Failures.storage("open " + directory, e);
    }
  }

  /** Whether a component has ever claimed the directory. */
  public static boolean existsIn(Directory directory) {
    return directory.names().contains(IDENTITY);
  }

  /** The kind of component that has claimed the directory, or null if none has. */
  public static @Nullable Component componentIn(Directory directory) {
    try {
      return existsIn(directory) ? identityHeader(directory).component() : null;
    } catch (IOException e) {
      throw Failures.storage("read " + directory.describe(IDENTITY), e);
    }
  }

  private static FileHeader identityHeader(Directory directory) throws IOException {
    try (StoredFile file = directory.openToRead(IDENTITY)) {
      return FileHeader.read(file, directory.describe(IDENTITY));
    }
  }

  private static DataDirectory identify(Directory directory, Component component, Closeable lock)
      throws IOException {
    UUID stored = storedId(directory, component);
    DataDirectory claimed =
        new DataDirectory(directory, component, stored == null ? UUID.randomUUID() : stored, lock);
    if (stored == null) {
      claimed.file(IDENTITY).write(ByteBuffer.allocate(0));
    } else {
      directory.sync(); // A killed process may have left a rename that we are about to rely on.
      claimed.file(IDENTITY).read(claimed::readPartner);
    }
    return claimed;
  }

  private void readPartner(ByteBuffer chunk) {
    partner = chunk.hasRemaining() ? new UUID(chunk.getLong(), chunk.getLong()) : null;
  }

  /** The directory's id, or null if it is empty. */
  private static @Nullable UUID storedId(Directory directory, Component component)
      throws IOException {
    List<String> names = directory.list();
    if (names.contains(IDENTITY)) {
      FileHeader header = identityHeader(directory);
      if (header.component() != component) {
        throw Reason.DIRECTORY_FOREIGN.exception(
            "%s belongs to a %s, not to a %s; give the %s's own directory"
                .formatted(directory, header.component(), component, component));
      }
      return header.id();
    }
    for (String name : names) {
      if (!HARMLESS.contains(name)) {
        throw Reason.DIRECTORY_FOREIGN.exception(
            "%s is not a NoticeDB %s directory: it holds %s and no identity file; choose an empty directory"
                .formatted(directory, component, Keys.describe(name.getBytes(UTF_8))));
      }
    }
    return null;
  }

  public UUID id() {
    return id;
  }

  /** The id of the other component's directory, or null before the two have met. */
  public @Nullable UUID partner() {
    return partner;
  }

  /** Durably records the other component's id. */
  public void pairWith(UUID other) {
    ByteBuffer chunk = ByteBuffer.allocate(2 * Long.BYTES);
    chunk.putLong(other.getMostSignificantBits()).putLong(other.getLeastSignificantBits());
    file(IDENTITY).write(chunk.flip());
    partner = other;
  }

  /** The named atomic file of this directory, which need not exist yet. */
  public AtomicFile file(String name) {
    return new AtomicFile(directory, name, header(0));
  }

  public DiskReserve reserve() {
    return reserve;
  }

  /** How many more bytes the disk can take; 0 if it will not say. */
  public long usableBytes() {
    try {
      return directory.usableBytes();
    } catch (IOException e) {
      return 0;
    }
  }

  /** As {@link #usableBytes} when the disk was last asked. Does not wait for the disk. */
  public long lastUsableBytes() {
    return timed.lastUsableBytes();
  }

  /** How long the oldest unfinished call to the disk has taken. Does not wait for the disk. */
  public Duration diskWait() {
    return timed.longestWait();
  }

  /** Present while a call to the disk has taken {@code threshold}. Does not wait for the disk. */
  public Optional<Alarm> stall(Duration threshold) {
    Duration wait = diskWait();
    return wait.compareTo(threshold) < 0
        ? Optional.empty()
        : Optional.of(
            new Alarm(
                Alarm.Kind.DISK_STALLED,
                "the disk of %s has not answered for %s s; check the device"
                    .formatted(directory, wait.toSeconds())));
  }

  public Directory directory() {
    return directory;
  }

  public FileHeader header(long startPosition) {
    return new FileHeader(component, id, startPosition);
  }

  @Override
  public void close() {
    Failures.tryTo("unlock " + directory, lock::close);
  }

  @Override
  public String toString() {
    return directory.toString();
  }
}
