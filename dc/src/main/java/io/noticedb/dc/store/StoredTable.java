package io.noticedb.dc.store;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The mapping table as the checkpoint and the frames after it describe it. One thread may call. */
public final class StoredTable {
  private final List<@Nullable StoredPage> slots = new ArrayList<>();
  private long highestVersion;

  public @Nullable StoredPage get(int id) {
    return id >= 0 && id < slots.size() ? slots.get(id) : null;
  }

  /** The pages in the order of their ids. */
  public Stream<StoredPage> pages() {
    return slots.stream().filter(Objects::nonNull);
  }

  public void set(StoredPage page) {
    int id = page.place().id();
    while (slots.size() <= id) {
      slots.add(null);
    }
    slots.set(id, page);
  }

  void free(int id) {
    if (get(id) != null) {
      slots.set(id, null);
    }
  }

  long highestVersion() {
    return highestVersion;
  }

  void raiseHighestVersion(long version) {
    highestVersion = Math.max(highestVersion, version);
  }
}
