package io.noticedb.backup;

import com.google.protobuf.InvalidProtocolBufferException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.ReadOnlyDirectory;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** A backup directory, opened only to be read. One thread may call. */
public final class BackupFiles implements AutoCloseable {
  private final Directory directory;
  private final DataDirectory home;
  private final Catalog catalog;

  private BackupFiles(Directory directory, DataDirectory home) {
    this.directory = directory;
    this.home = home;
    this.catalog = Catalog.read(home);
  }

  /**
   * Locks the directory, unless it cannot be written, and reads its catalog.
   *
   * @throws io.noticedb.api.CannotOpenException if it is no backup directory, or is in use
   * @throws io.noticedb.api.DataLossException if it is damaged
   */
  public static BackupFiles open(Path folder) {
    if (!isIn(folder)) {
      throw Reason.DIRECTORY_FOREIGN.exception(
          folder + " holds no backup; give the directory that 'noticedb backup' wrote");
    }
    Directory directory = new ReadOnlyDirectory(DiskDirectory.at(folder));
    DataDirectory home = DataDirectory.claim(directory, Component.BACKUP);
    try {
      return new BackupFiles(directory, home);
    } catch (RuntimeException e) {
      Failures.closeAfter(e, home);
      throw e;
    }
  }

  public static boolean isIn(Path folder) {
    return Files.isDirectory(folder)
        && DataDirectory.componentIn(DiskDirectory.at(folder)) == Component.BACKUP;
  }

  public List<Backup> backups() {
    return catalog.backups();
  }

  /** The versions that can be restored, for a person to read. */
  public String describeVersions() {
    return catalog.describeVersions();
  }

  /** Reads every byte, and throws {@link io.noticedb.api.DataLossException} at the first flaw. */
  public void check() {
    catalog.backups().forEach(backup -> read(backup, part -> {}));
    lastVersion();
  }

  /** The end of the last backup. Throws if that was begun and not finished. */
  long lastVersion() {
    Backup last = catalog.last();
    if (last == null) {
      throw Reason.DAMAGED.exception(
          directory + " has no finished backup, or has lost its catalog; back up again");
    }
    List<String> unfinished = unfinished(directory, catalog);
    if (!unfinished.isEmpty()) {
      throw Reason.DAMAGED.exception(
          "the backup %s is unfinished; back up again, or restore the one before it with --to-version %s"
              .formatted(directory.describe(unfinished.get(0)), last.version()));
    }
    return last.version();
  }

  List<Backup> chainTo(long version) {
    List<Backup> chain = catalog.chainTo(version);
    if (chain.isEmpty()) {
      if (catalog.last() == null) {
        lastVersion();
      }
      throw Reason.HISTORY_GONE.exception(
          "the backups do not show the store at version %s; choose from %s"
              .formatted(version, catalog.describeVersions()));
    }
    return chain;
  }

  List<Backup> chainOf(Backup last) {
    return catalog.chainOf(last);
  }

  /** That of the store whose backups these are. Only a directory with a backup has one. */
  UUID storeId() {
    UUID id = home.partner();
    if (id == null) {
      throw missing(directory.describe("identity"));
    }
    return id;
  }

  /** Passes on each part, having checked it. */
  void read(Backup backup, Consumer<BackupResponse> reader) {
    AtomicFile file = home.file(Backup.fileName(backup.number()));
    AtomicBoolean ended = new AtomicBoolean();
    boolean exists =
        file.read(
            chunk -> {
              BackupResponse part = parse(chunk);
              if (part.hasStart()) {
                MalformedPayload.unless(
                    part.getStart().getCopies() == (backup.kind() != Backup.Kind.COMMITS),
                    "it is not the kind of backup that the catalog lists");
              } else if (part.hasEnd()) {
                ended.set(
                    part.getEnd().getVersion() == backup.version()
                        && part.getEnd().getMark() == backup.mark());
              }
              reader.accept(part);
            });
    if (!exists || !ended.get()) {
      throw missing(file.toString());
    }
  }

  private BackupResponse parse(ByteBuffer chunk) {
    try {
      BackupResponse part = BackupResponse.parseFrom(chunk);
      if (part.getPartCase() == BackupResponse.PartCase.PART_NOT_SET) {
        throw Reason.FORMAT_TOO_NEW.exception(
            directory + " has a part that this release does not know; upgrade NoticeDB");
      }
      return part;
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedPayload("a part is not a message");
    }
  }

  /** An increment to a backup that has been lost could never be restored. */
  static void checkListed(Directory directory, Catalog catalog) {
    Backup last = catalog.last();
    Set<String> names = Set.copyOf(directory.names());
    if (names.contains(Backup.fileName(catalog.nextNumber() + 1))) {
      throw missing(directory.describe("catalog"));
    }
    for (Backup backup : last == null ? List.<Backup>of() : catalog.chainOf(last)) {
      if (!names.contains(Backup.fileName(backup.number()))) {
        throw missing(directory.describe(Backup.fileName(backup.number())));
      }
    }
  }

  static void deleteUnfinished(Directory directory, Catalog catalog) {
    for (String name : unfinished(directory, catalog)) {
      Failures.tryTo("delete an unfinished backup in " + directory, () -> directory.delete(name));
    }
  }

  private static List<String> unfinished(Directory directory, Catalog catalog) {
    String next = Backup.fileName(catalog.nextNumber());
    return directory.names().stream().filter(name -> name.startsWith(next)).toList();
  }

  private static NoticeDbException missing(String file) {
    return Reason.DAMAGED.exception(
        file
            + " is missing, or is not the file that was written; put it back, or use other"
            + " backups");
  }

  @Override
  public void close() {
    home.close();
  }
}
