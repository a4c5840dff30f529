package io.noticedb.dc.store;

import java.lang.ref.WeakReference;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The mapping table as the checkpoint and the frames after it describe it. One thread may call.
 *
 * <p>It is sparse, so that its size follows the pages read and not the ids that they claim. Bounds
 * share their prefixes from the moment that they are read.
 */
public final class StoredTable {
  private static final int CHUNK_SLOTS = 256;

  private final Map<Integer, @Nullable StoredPage[]> chunks = new TreeMap<>();

  /** Weak, as replay may free any number of pages. */
  private final Map<SharedPrefix, WeakReference<SharedPrefix>> prefixes = new WeakHashMap<>();

  private long highestVersion;
  boolean hasHistoryFrames;

  public @Nullable StoredPage get(int id) {
    @Nullable StoredPage[] chunk = id < 0 ? null : chunks.get(id / CHUNK_SLOTS);
    return chunk == null ? null : chunk[id % CHUNK_SLOTS];
  }

  /** The pages in the order of their ids. */
  public Stream<StoredPage> pages() {
    return chunks.values().stream().flatMap(Arrays::stream).filter(Objects::nonNull);
  }

  /** Whether {@link PageStore#replayHistory} has anything to pass on. */
  public boolean hasHistoryFrames() {
    return hasHistoryFrames;
  }

  public void set(StoredPage page) {
    put(page.place().id(), page);
  }

  /** Sets a page that has just been decoded. */
  void load(StoredPage page) {
    set(page.at(page.place().sharing(this::intern)));
  }

  private SharedPrefix intern(SharedPrefix link) {
    WeakReference<SharedPrefix> reference = prefixes.get(link);
    SharedPrefix known = reference == null ? null : reference.get();
    if (known != null) {
      return known;
    }
    prefixes.put(link, new WeakReference<>(link));
    return link;
  }

  void free(int id) {
    if (get(id) != null) {
      put(id, null);
    }
  }

  private void put(int id, @Nullable StoredPage page) {
    @Nullable StoredPage[] chunk =
        chunks.computeIfAbsent(id / CHUNK_SLOTS, unused -> new StoredPage[CHUNK_SLOTS]);
    chunk[id % CHUNK_SLOTS] = page;
  }

  long highestVersion() {
    return highestVersion;
  }

  void raiseHighestVersion(long version) {
    highestVersion = Math.max(highestVersion, version);
  }
}
