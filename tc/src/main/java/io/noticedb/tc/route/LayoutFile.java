package io.noticedb.tc.route;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.RangeMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Stores a TC's {@link DcLayout}. It is a file and no part of the log, since each replica of a
 * group has DCs and addresses of its own. One thread may write at a time.
 *
 * <pre>
 * layout:  a chunk of  long epoch
 *          for each DC,       1 | byte number | id: 16, or zeros | long least epoch | byte settled | address
 *          for each range,    2 | byte DC's number | byte lost | its first key
 *          for each address,  3 | short length | the address that was given | its key
 * </pre>
 *
 * <p>Format 1 has only a chunk for each DC, with its id and its first key. A store that has always
 * had one DC has no file, and that DC's id is in the identity file. Otherwise that file has a fixed
 * id in its place, so that the loss of this one cannot pass for a store of one DC.
 */
public final class LayoutFile {
  private static final String FILE = "layout";
  private static final UUID UNREGISTERED = new UUID(0, 0);
  private static final UUID SEVERAL = new UUID(0, 1);
  private static final byte DC = 1;
  private static final byte RANGE = 2;
  private static final byte ADDRESS = 3;
  private static final int MOST_FIXED_BYTES = 32;

  private final List<DcLayout.Dc> dcs = new ArrayList<>();
  private final NavigableMap<byte[], DcLayout.Owner> owners = new TreeMap<>(Keys.ORDER);
  private final NavigableMap<byte[], String> given = new TreeMap<>(Keys.ORDER);

  /** Negative in format 1. */
  private long epoch = -1;

  private LayoutFile() {}

  /** What is stored. A TC that has registered no DC counts as having one. */
  public static DcLayout read(DataDirectory dataDir) {
    LayoutFile found = new LayoutFile();
    AtomicFile file = dataDir.file(FILE);
    if (!file.read(found::decode)) {
      UUID lone = requireNonNullElse(dataDir.partner(), UNREGISTERED);
      if (lone.equals(SEVERAL)) {
        throw Failures.damage(
            file.toString(), 0, "it is missing, though the store has several DCs");
      }
      found.addFirstDc(lone, new byte[0]);
    }
    if (!found.isWhole()) {
      throw Failures.damage(file.toString(), 0, "the layout is impossible");
    }
    return new DcLayout(
        Math.max(0, found.epoch), List.copyOf(found.dcs), toMap(found.owners), toMap(found.given));
  }

  static void write(DcLayout layout, DataDirectory dataDir) {
    if (layout.epoch() == 0 && layout.dcs().size() == 1) {
      dataDir.pairWith(requireNonNull(layout.dcs().get(0).id()));
      return;
    }
    try (AtomicFile.Draft draft = dataDir.file(FILE).draft()) {
      draft.add(ByteBuffer.allocate(Long.BYTES).putLong(layout.epoch()).flip());
      layout.dcs().forEach(dc -> draft.add(encode(dc)));
      for (RangeMap.Span<DcLayout.Owner> span : layout.owners().spans()) {
        byte[] key = span.range().start();
        DcLayout.Owner owner = span.value();
        draft.add(
            chunk(RANGE, key.length)
                .put((byte) owner.dc())
                .put(flag(owner.lost()))
                .put(key)
                .flip());
      }
      for (RangeMap.Span<String> span : layout.given().spans()) {
        byte[] key = span.range().start();
        byte[] address = span.value().getBytes(UTF_8);
        ByteBuffer chunk = chunk(ADDRESS, address.length + key.length);
        draft.add(chunk.putShort((short) address.length).put(address).put(key).flip());
      }
      draft.commit();
    }
    if (!SEVERAL.equals(dataDir.partner())) {
      dataDir.pairWith(SEVERAL);
    }
  }

  private static ByteBuffer encode(DcLayout.Dc dc) {
    byte[] address = dc.address().getBytes(UTF_8);
    UUID id = requireNonNullElse(dc.id(), UNREGISTERED);
    return chunk(DC, address.length)
        .put((byte) dc.number())
        .putLong(id.getMostSignificantBits())
        .putLong(id.getLeastSignificantBits())
        .putLong(dc.leastEpoch())
        .put(flag(dc.settled()))
        .put(address)
        .flip();
  }

  private static ByteBuffer chunk(byte tag, int variableBytes) {
    return ByteBuffer.allocate(MOST_FIXED_BYTES + variableBytes).put(tag);
  }

  private static byte flag(boolean set) {
    return (byte) (set ? 1 : 0);
  }

  private void decode(ByteBuffer chunk) {
    MalformedPayload.unless(
        dcs.size() <= KeyLayout.MOST_DCS
            && owners.size() + given.size() <= 2 * DcLayout.MOST_RANGES,
        "the layout is too large");
    if (epoch >= 0) {
      decodeTagged(chunk);
    } else if (dcs.isEmpty() && chunk.remaining() == Long.BYTES) {
      epoch = chunk.getLong();
    } else {
      addFirstDc(new UUID(chunk.getLong(), chunk.getLong()), takeKey(chunk));
    }
  }

  private void decodeTagged(ByteBuffer chunk) {
    switch (chunk.get()) {
      case DC -> {
        int number = chunk.get();
        UUID id = new UUID(chunk.getLong(), chunk.getLong());
        long leastEpoch = chunk.getLong();
        boolean settled = chunk.get() != 0;
        dcs.add(
            new DcLayout.Dc(
                number, orNull(id), UTF_8.decode(chunk).toString(), leastEpoch, settled));
      }
      case RANGE -> {
        DcLayout.Owner owner = new DcLayout.Owner(chunk.get(), chunk.get() != 0);
        addRange(takeKey(chunk), owner);
      }
      case ADDRESS -> {
        byte[] address = MalformedPayload.take(chunk, chunk.getShort(), Short.MAX_VALUE);
        given.put(takeKey(chunk), new String(address, UTF_8));
      }
      default -> throw new MalformedPayload("a chunk is of no known kind");
    }
  }

  private void addFirstDc(UUID id, byte[] key) {
    int number = dcs.size();
    dcs.add(new DcLayout.Dc(number, orNull(id), KeyLayout.folderName(number), 0, true));
    addRange(key, new DcLayout.Owner(number, false));
    given.put(key, KeyLayout.folderName(number));
  }

  private void addRange(byte[] key, DcLayout.Owner owner) {
    MalformedPayload.unless(owners.put(key, owner) == null, "two ranges begin together");
  }

  private boolean isWhole() {
    Set<Integer> numbers = dcs.stream().map(DcLayout.Dc::number).collect(Collectors.toSet());
    return numbers.size() == dcs.size()
        && owners.containsKey(new byte[0])
        && given.containsKey(new byte[0])
        && owners.values().stream().allMatch(owner -> numbers.contains(owner.dc()));
  }

  private static byte[] takeKey(ByteBuffer chunk) {
    return MalformedPayload.take(chunk, chunk.remaining(), Limits.MAX_BOUND_BYTES);
  }

  private static @Nullable UUID orNull(UUID id) {
    return id.equals(UNREGISTERED) ? null : id;
  }

  private static <V> RangeMap<V> toMap(NavigableMap<byte[], V> byFirstKey) {
    RangeMap<V> map = RangeMap.of(byFirstKey.firstEntry().getValue());
    for (Map.Entry<byte[], V> each : byFirstKey.entrySet()) {
      map = map.with(KeyRange.from(each.getKey()), each.getValue());
    }
    return map;
  }
}
