package io.noticedb.tc.route;

import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.tc.base.KeyLayout;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A TC's record of its DCs: their layout, and the id of each that has accepted it. One thread may
 * call.
 *
 * <p>A lone DC's id is in the identity file. With more, that file has a fixed id in its place, so
 * that the loss of this one cannot pass for a store of one DC:
 *
 * <pre>
 * layout:  for each DC, a chunk of  id: 16, or zeros | its first key
 * </pre>
 */
public final class DcRegistry {
  private static final String FILE = "layout";
  private static final UUID UNREGISTERED = new UUID(0, 0);
  private static final UUID SEVERAL = new UUID(0, 1);

  public final KeyLayout layout;

  private final DataDirectory dataDir;
  private List<UUID> ids;

  private DcRegistry(DataDirectory dataDir, KeyLayout layout, List<UUID> ids) {
    this.dataDir = dataDir;
    this.layout = layout;
    this.ids = ids;
  }

  /** What is stored. A TC that has registered no DC counts as having one. */
  public static DcRegistry read(DataDirectory dataDir) {
    List<UUID> ids = new ArrayList<>();
    List<byte[]> keys = new ArrayList<>();
    AtomicFile file = dataDir.file(FILE);
    file.read(
        chunk -> {
          ids.add(new UUID(chunk.getLong(), chunk.getLong()));
          byte[] key = MalformedPayload.take(chunk, chunk.remaining(), Limits.MAX_KEY_BYTES);
          boolean inOrder =
              keys.isEmpty()
                  ? key.length == 0
                  : Keys.ORDER.compare(keys.get(keys.size() - 1), key) < 0;
          MalformedPayload.unless(
              inOrder && ids.size() <= KeyLayout.MOST_DCS, "the layout is impossible");
          keys.add(key);
        });
    if (ids.size() > 1) {
      return new DcRegistry(dataDir, KeyLayout.splitAt(keys.subList(1, keys.size())), ids);
    }
    UUID lone = Objects.requireNonNullElse(dataDir.partner(), UNREGISTERED);
    if (lone.equals(SEVERAL)) {
      throw Failures.damage(file.toString(), 0, "it is missing, though the store has several DCs");
    }
    return new DcRegistry(dataDir, KeyLayout.WHOLE, List.of(lone));
  }

  /** Throws {@link io.noticedb.api.CannotOpenException} if the store has another layout. */
  public static DcRegistry expect(DataDirectory dataDir, KeyLayout layout) {
    DcRegistry stored = read(dataDir);
    if (stored.layout.equals(layout)) {
      return stored;
    }
    if (!stored.ids.stream().allMatch(UNREGISTERED::equals)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the store in %s has %s, not %s; start its TC with that layout, or restore a backup into the new one"
              .formatted(dataDir, stored.layout, layout));
    }
    return new DcRegistry(dataDir, layout, Collections.nCopies(layout.size(), UNREGISTERED));
  }

  /** Null until that DC is registered. */
  public @Nullable UUID idOf(int dc) {
    return ids.get(dc).equals(UNREGISTERED) ? null : ids.get(dc);
  }

  /** Durably records a DC that has accepted this TC, unless that has been done. */
  public void register(int dc, UUID id) {
    List<UUID> updated = new ArrayList<>(ids);
    if (idOf(dc) == null) {
      if (ids.contains(id)) {
        throw Reason.COMPONENT_MISMATCH.exception(
            "two ranges of keys were given the same DC; give each a DC of its own");
      }
      updated.set(dc, id);
      if (layout.size() > 1) {
        write(updated);
      }
    }
    if (dataDir.partner() == null) {
      dataDir.pairWith(layout.size() > 1 ? SEVERAL : id);
    }
    ids = updated;
  }

  private void write(List<UUID> updated) {
    try (AtomicFile.Draft draft = dataDir.file(FILE).draft()) {
      for (int dc = 0; dc < layout.size(); dc++) {
        UUID id = updated.get(dc);
        byte[] key = layout.range(dc).start();
        ByteBuffer chunk = ByteBuffer.allocate(2 * Long.BYTES + key.length);
        chunk.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        draft.add(chunk.put(key).flip());
      }
      draft.commit();
    }
  }
}
