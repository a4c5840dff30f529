package io.noticedb.tc;

import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.recovery.AtomicFile;
import io.noticedb.recovery.Home;
import io.noticedb.recovery.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A TC's record of its DCs: their layout, and the id of each that it has met. One thread may call.
 *
 * <p>The first DC's id is in the identity file. Only a store with more has this file, which is
 * written before any id is:
 *
 * <pre>
 * layout:  for each further DC, a chunk of  id: 16, or zeros | its first key
 * </pre>
 */
final class Partners {
  private static final String FILE = "layout";
  private static final UUID NOT_MET = new UUID(0, 0);

  final KeyLayout layout;

  private final Home home;
  private final List<UUID> furtherIds;

  private Partners(Home home, KeyLayout layout, List<UUID> furtherIds) {
    this.home = home;
    this.layout = layout;
    this.furtherIds = new ArrayList<>(furtherIds);
  }

  /** What is stored. A TC that has met no DC counts as having one. */
  static Partners read(Home home) {
    List<UUID> ids = new ArrayList<>();
    List<byte[]> keys = new ArrayList<>();
    home.file(FILE)
        .read(
            chunk -> {
              ids.add(new UUID(chunk.getLong(), chunk.getLong()));
              byte[] key = MalformedPayload.take(chunk, chunk.remaining(), Limits.MAX_KEY_BYTES);
              byte[] previous = keys.isEmpty() ? new byte[0] : keys.get(keys.size() - 1);
              MalformedPayload.unless(
                  Keys.ORDER.compare(previous, key) < 0 && ids.size() < KeyLayout.MOST_DCS,
                  "the layout is impossible");
              keys.add(key);
            });
    return new Partners(home, KeyLayout.splitAt(keys), ids);
  }

  /** Throws {@link io.noticedb.api.CannotOpenException} if the store has another layout. */
  static Partners expect(Home home, KeyLayout layout) {
    Partners stored = read(home);
    if (stored.layout.equals(layout)) {
      return stored;
    }
    if (stored.layout.size() > 1 || home.partner() != null) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the store in %s has %s, not %s; start its TC with that layout, or restore a backup into the new one"
              .formatted(home, stored.layout, layout));
    }
    return new Partners(home, layout, Collections.nCopies(layout.size() - 1, NOT_MET));
  }

  /** Null until the two have met. */
  @Nullable UUID idOf(int dc) {
    if (dc == 0) {
      return home.partner();
    }
    UUID id = furtherIds.get(dc - 1);
    return id.equals(NOT_MET) ? null : id;
  }

  /** Durably records a DC that has accepted this TC, unless that has been done. */
  void meet(int dc, UUID id) {
    if (idOf(dc) != null) {
      return;
    }
    if (id.equals(home.partner()) || furtherIds.contains(id)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "two ranges of keys were given the same DC; give each a DC of its own");
    }
    List<UUID> ids = new ArrayList<>(furtherIds);
    if (dc > 0) {
      ids.set(dc - 1, id);
    }
    if (!ids.isEmpty()) {
      write(ids);
      Collections.copy(furtherIds, ids);
    }
    if (dc == 0) {
      home.pairWith(id);
    }
  }

  private void write(List<UUID> ids) {
    try (AtomicFile.Draft draft = home.file(FILE).draft()) {
      for (int dc = 1; dc < layout.size(); dc++) {
        UUID id = ids.get(dc - 1);
        byte[] key = layout.range(dc).start();
        ByteBuffer chunk = ByteBuffer.allocate(2 * Long.BYTES + key.length);
        chunk.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        draft.add(chunk.put(key).flip());
      }
      draft.commit();
    }
  }
}
