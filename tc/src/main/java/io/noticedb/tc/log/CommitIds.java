package io.noticedb.tc.log;

import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The ids of recent commits, so that a repeat is applied once. Any thread may call.
 *
 * <p>An id is kept for a minute of running time, which starts again at a restart. Ids are in the
 * redo log with their commits, and are saved to a file before that part of the log goes.
 *
 * <p>When the table is full, a chosen id is refused unless there are transactions' ids to drop.
 * Those can be forgotten early, because a transaction's read version tells whether its commit could
 * be among the forgotten ones, so its repeat is told that the outcome is unknown and is never
 * applied twice.
 *
 * <pre>
 * first chunk:   long version saved through | long version forgotten through
 * other chunks:  (16-byte id | long version) ...
 * </pre>
 */
public final class CommitIds {
  public static final long KEPT_NANOS = Duration.ofSeconds(60).toNanos();
  private static final int HEAP_BYTES_PER_ID = 112;
  private static final int FEWEST_IDS = 50_000;
  private static final int STORED_ID_BYTES = 3 * Long.BYTES;
  private static final int IDS_PER_CHUNK = 4096;

  private record Kept(CommitId id, long version, long sinceNanos) {}

  // Both have the oldest first.
  private final Map<CommitId, Kept> chosen = new LinkedHashMap<>();
  private final Map<CommitId, Kept> ofTransactions = new LinkedHashMap<>();

  private final AtomicFile file;
  private final LongSupplier clock;
  private final long capacity;
  private long forgottenThrough;

  /** The file reflects the commits up to this version; negative before it is read. */
  private long savedThrough = -1;

  /** The newest commit that the log or the file has shown to carry or settle an id. */
  private long lastNamed;

  /** How many ids have been forgotten that a restart would bring back from the file or the log. */
  private long forgottenSinceSave;

  public CommitIds(DataDirectory dataDir, TcOptions options) {
    this.file = dataDir.file("commit-ids");
    this.clock = options.clock();
    this.capacity = Math.max(FEWEST_IDS, options.memoryBytes() / 4 / HEAP_BYTES_PER_ID);
    file.read(this::load);
    savedThrough = Math.max(0, savedThrough);
  }

  private void load(ByteBuffer chunk) {
    if (savedThrough < 0) {
      savedThrough = chunk.getLong();
      forgottenThrough = chunk.getLong();
      MalformedPayload.unless(savedThrough >= 0, "the saved version is negative");
    }
    while (chunk.hasRemaining()) {
      keep(new CommitId(chunk.getLong(), chunk.getLong()), chunk.getLong());
    }
  }

  /** The version of the commit that had one of these ids, or 0 if none is remembered. */
  public long versionOf(List<CommitId> ids) {
    if (ids.isEmpty()) {
      return 0; // Most commits have no id, and take no lock.
    }
    synchronized (this) {
      for (CommitId id : ids) {
        Kept kept = tableOf(id).get(id);
        if (kept != null) {
          return kept.version();
        }
      }
      return 0;
    }
  }

  /** No commit after this version has been forgotten, unless its caller settled it. */
  public synchronized long forgottenThrough() {
    return forgottenThrough;
  }

  /** Makes room for a commit's ids. False if the table is full of ids that must be kept. */
  public synchronized boolean makeRoom(CommitNames names) {
    names.settled().forEach(id -> tableOf(id).remove(id));
    if (isFull()) {
      forgetOld();
      forgetWhile(ofTransactions, oldest -> isFull());
    }
    return !isFull() || names.ids().stream().allMatch(CommitId::isOfTransaction);
  }

  /** Notes a commit that is being appended to the log, or read back from it. */
  void add(CommitNames names, long version) {
    if (names.ids().isEmpty() && names.settled().isEmpty()) {
      return;
    }
    synchronized (this) {
      if (version > savedThrough) {
        makeRoom(names);
        names.ids().forEach(id -> keep(id, version));
        lastNamed = version;
      }
    }
  }

  synchronized void forgetOld() {
    forgetWhile(chosen, this::isOld);
    forgetWhile(ofTransactions, this::isOld);
  }

  /** Frees the log up to {@code version} from having to keep ids. One thread may call at a time. */
  void saveThrough(long version, long durableVersion) {
    if (needsLogThrough(version)) {
      save(durableVersion);
    }
  }

  /**
   * Saves once many ids have been forgotten. The log may keep them for much longer, and a restart
   * would fill the table with them. For the thread that calls {@link #saveThrough}.
   */
  void saveIfStale(long durableVersion) {
    if (isStale()) {
      save(durableVersion);
    }
  }

  private synchronized boolean needsLogThrough(long version) {
    return version > savedThrough && lastNamed > savedThrough;
  }

  private synchronized boolean isStale() {
    return forgottenSinceSave > capacity / 4;
  }

  private void save(long durableVersion) {
    long forgottenCount;
    synchronized (this) {
      forgottenCount = forgottenSinceSave;
    }
    write(encode(durableVersion, 0));
    synchronized (this) {
      savedThrough = durableVersion;
      forgottenSinceSave -= forgottenCount;
    }
  }

  /** The file's chunks as of a version, with all up to {@code unknownThrough} called forgotten. */
  public List<ByteBuffer> encode(long version, long unknownThrough) {
    List<Kept> saved;
    ByteBuffer chunk = newChunk().putLong(version);
    synchronized (this) {
      saved =
          Stream.concat(chosen.values().stream(), ofTransactions.values().stream())
              .filter(kept -> kept.version() <= version)
              .toList();
      chunk.putLong(Math.max(forgottenThrough, unknownThrough));
    }
    List<ByteBuffer> chunks = new ArrayList<>();
    for (Kept kept : saved) {
      if (chunk.remaining() < STORED_ID_BYTES) {
        chunks.add(chunk.flip());
        chunk = newChunk();
      }
      chunk.putLong(kept.id().high()).putLong(kept.id().low()).putLong(kept.version());
    }
    chunks.add(chunk.flip());
    return chunks;
  }

  /** Takes over what another table has encoded. For the thread that calls {@link #saveThrough}. */
  public synchronized void replaceWith(List<ByteBuffer> chunks) {
    write(chunks);
    chosen.clear();
    ofTransactions.clear();
    savedThrough = -1;
    chunks.forEach(chunk -> load(chunk.duplicate()));
  }

  /** Takes back the ids of commits that were never stored. */
  synchronized void discardAfter(long version) {
    chosen.values().removeIf(kept -> kept.version() > version);
    ofTransactions.values().removeIf(kept -> kept.version() > version);
  }

  private void write(List<ByteBuffer> chunks) {
    try (AtomicFile.Draft draft = file.draft()) {
      chunks.forEach(chunk -> draft.add(chunk.duplicate()));
      draft.commit();
    }
  }

  private static ByteBuffer newChunk() {
    return ByteBuffer.allocate(IDS_PER_CHUNK * STORED_ID_BYTES);
  }

  private void keep(CommitId id, long version) {
    tableOf(id).put(id, new Kept(id, version, clock.getAsLong()));
  }

  private Map<CommitId, Kept> tableOf(CommitId id) {
    return id.isOfTransaction() ? ofTransactions : chosen;
  }

  private boolean isFull() {
    return chosen.size() + ofTransactions.size() >= capacity;
  }

  private boolean isOld(Kept kept) {
    return clock.getAsLong() - kept.sinceNanos() > KEPT_NANOS;
  }

  private void forgetWhile(Map<CommitId, Kept> table, Predicate<Kept> forgettable) {
    for (Iterator<Kept> each = table.values().iterator(); each.hasNext(); ) {
      Kept oldest = each.next();
      if (!forgettable.test(oldest)) {
        return;
      }
      each.remove();
      // A transaction's id gives way when the table is full, so it does no harm by coming back.
      forgottenSinceSave += oldest.id().isOfTransaction() ? 0 : 1;
      forgottenThrough = Math.max(forgottenThrough, oldest.version());
    }
  }
}
