package io.noticedb.backup;

import com.google.protobuf.InvalidProtocolBufferException;
import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.KeyRange;
import io.noticedb.proto.StoreMessages;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The list of a directory's finished backups. A backup counts once it is listed here. Immutable.
 *
 * <pre>
 * catalog:  for each backup, a chunk of  byte kind | long version | long mark
 *           and before it, for each gap in its copies, a chunk of  byte 4 | a KeyRange message
 * </pre>
 */
final class Catalog {
  static final int MOST_BACKUPS = 100_000;

  private static final String FILE = "catalog";
  private static final byte GAP = 4;
  private static final long HIGHEST_VERSION = 1L << 59;

  private final List<Backup> backups;

  private Catalog(List<Backup> backups) {
    this.backups = List.copyOf(backups);
  }

  static Catalog read(DataDirectory home) {
    List<Backup> backups = new ArrayList<>();
    List<KeyRange> gaps = new ArrayList<>();
    home.file(FILE)
        .read(
            chunk -> {
              byte tag = chunk.get();
              if (tag == GAP) {
                MalformedPayload.unless(gaps.size() < Gaps.MOST_RANGES, "there are too many gaps");
                gaps.add(decodeGap(chunk));
              } else {
                backups.add(decode(tag, chunk, backups, gaps));
                gaps.clear();
              }
            });
    return new Catalog(backups);
  }

  private static KeyRange decodeGap(ByteBuffer chunk) {
    try {
      return StoreMessages.decode(io.noticedb.proto.v1.KeyRange.parseFrom(chunk));
    } catch (InvalidProtocolBufferException | InvalidArgumentException e) {
      throw new MalformedPayload("a gap is not a range of keys");
    }
  }

  private static Backup decode(
      byte tag, ByteBuffer chunk, List<Backup> earlier, List<KeyRange> ownGaps) {
    Backup.Kind kind =
        Arrays.stream(Backup.Kind.values())
            .filter(known -> known.tag == tag)
            .findAny()
            .orElseThrow(() -> new MalformedPayload("a backup is of no known kind"));
    long version = chunk.getLong();
    MalformedPayload.unless(version >= 0 && version <= HIGHEST_VERSION, "a version is impossible");
    MalformedPayload.unless(
        kind == Backup.Kind.FULL
            || (!earlier.isEmpty() && version > earlier.get(earlier.size() - 1).version()),
        "an increment does not follow the backup before it");
    return following(earlier, kind, version, chunk.getLong(), ownGaps);
  }

  /** The backup that comes after these. */
  static Backup following(
      List<Backup> earlier, Backup.Kind kind, long version, long mark, List<KeyRange> ownGaps) {
    List<KeyRange> gaps =
        kind == Backup.Kind.COMMITS ? earlier.get(earlier.size() - 1).gaps() : List.copyOf(ownGaps);
    return new Backup(earlier.size() + 1, kind, version, mark, gaps);
  }

  /** Durably lists one more. */
  void writeWith(Backup added, DataDirectory home) {
    try (AtomicFile.Draft draft = home.file(FILE).draft()) {
      for (Backup backup : Stream.concat(backups.stream(), Stream.of(added)).toList()) {
        if (backup.kind() != Backup.Kind.COMMITS) {
          backup.gaps().forEach(gap -> draft.add(encodeGap(gap)));
        }
        ByteBuffer chunk = ByteBuffer.allocate(1 + 2 * Long.BYTES);
        draft.add(
            chunk.put(backup.kind().tag).putLong(backup.version()).putLong(backup.mark()).flip());
      }
      draft.commit();
    }
  }

  private static ByteBuffer encodeGap(KeyRange gap) {
    byte[] message = StoreMessages.encode(gap).toByteArray();
    return ByteBuffer.allocate(1 + message.length).put(GAP).put(message).flip();
  }

  List<Backup> backups() {
    return backups;
  }

  int nextNumber() {
    return backups.size() + 1;
  }

  @Nullable Backup last() {
    return backups.isEmpty() ? null : backups.get(backups.size() - 1);
  }

  /**
   * The backups to apply for the store as of a version, from a full one on. Empty if none do. Of
   * several that show that version, a whole one comes before any with gaps.
   */
  List<Backup> chainTo(long version) {
    return IntStream.range(0, backups.size())
        .filter(index -> version >= earliestOf(index) && version <= backups.get(index).version())
        .mapToObj(backups::get)
        .max(Comparator.comparing((Backup it) -> it.gaps().isEmpty()).thenComparing(Backup::number))
        .map(this::chainOf)
        .orElse(List.of());
  }

  /** The backups on which this one rests, from a full one on, and itself. */
  List<Backup> chainOf(Backup last) {
    int first = last.number() - 1;
    while (backups.get(first).kind() != Backup.Kind.FULL) {
      first--;
    }
    return backups.subList(first, last.number());
  }

  /** The versions that can be restored, as in "7, 20 to 31". */
  String describeVersions() {
    List<String> spans = new ArrayList<>();
    for (int first = 0, last; first < backups.size(); first = last + 1) {
      last = first;
      while (last + 1 < backups.size() && backups.get(last + 1).kind() == Backup.Kind.COMMITS) {
        last++;
      }
      long from = backups.get(first).version();
      spans.add(last == first ? "" + from : from + " to " + backups.get(last).version());
    }
    return String.join(", ", spans);
  }

  private long earliestOf(int index) {
    Backup backup = backups.get(index);
    return backup.kind() == Backup.Kind.COMMITS
        ? backups.get(index - 1).version() + 1
        : backup.version();
  }
}
