package io.noticedb.backup;

import io.noticedb.recovery.AtomicFile;
import io.noticedb.recovery.Home;
import io.noticedb.recovery.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The list of a directory's finished backups. A backup counts once it is listed here. Immutable.
 *
 * <pre>
 * catalog:  for each backup, a chunk of  byte kind | long version | long mark
 * </pre>
 */
final class Catalog {
  static final int MOST_BACKUPS = 100_000;

  private static final String FILE = "catalog";
  private static final long HIGHEST_VERSION = 1L << 59;

  private final List<Backup> backups;

  private Catalog(List<Backup> backups) {
    this.backups = List.copyOf(backups);
  }

  static Catalog read(Home home) {
    List<Backup> backups = new ArrayList<>();
    home.file(FILE).read(chunk -> backups.add(decode(chunk, backups)));
    return new Catalog(backups);
  }

  private static Backup decode(ByteBuffer chunk, List<Backup> earlier) {
    byte tag = chunk.get();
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
    return new Backup(earlier.size() + 1, kind, version, chunk.getLong());
  }

  /** Durably lists one more. */
  void writeWith(Backup added, Home home) {
    try (AtomicFile.Draft draft = home.file(FILE).draft()) {
      for (Backup backup : Stream.concat(backups.stream(), Stream.of(added)).toList()) {
        ByteBuffer chunk = ByteBuffer.allocate(1 + 2 * Long.BYTES);
        draft.add(
            chunk.put(backup.kind().tag).putLong(backup.version()).putLong(backup.mark()).flip());
      }
      draft.commit();
    }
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

  /** The backups to apply for the store as of a version, from a full one on. Empty if none do. */
  List<Backup> chainTo(long version) {
    for (int last = backups.size() - 1; last >= 0; last--) {
      if (version >= earliestOf(last) && version <= backups.get(last).version()) {
        int first = last;
        while (backups.get(first).kind() != Backup.Kind.FULL) {
          first--;
        }
        return backups.subList(first, last + 1);
      }
    }
    return List.of();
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
