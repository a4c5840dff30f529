package io.noticedb.backup;

import io.noticedb.api.KeyRange;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.recovery.file.Failures;
import io.noticedb.server.grpc.LayoutClient;
import io.noticedb.tc.move.BackupBase;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;

/** The backups from which a DC is rebuilt, on their way to its TC. One thread may call. */
public final class Upload implements LayoutClient.Backups, AutoCloseable {
  private final BackupFiles files;
  private final Backup last;

  private Upload(BackupFiles files, Backup last) {
    this.files = files;
    this.last = last;
  }

  /** Takes the newest backup that lacks none of the {@code needed} keys, or else the newest. */
  public static Upload of(Path folder, List<KeyRange> needed) {
    BackupFiles files = BackupFiles.open(folder);
    try {
      if (files.backups().isEmpty()) {
        files.lastVersion(); // Throws, and says why.
      }
      Comparator<Backup> whole =
          Comparator.comparing(
              backup ->
                  backup.gaps().stream()
                      .allMatch(
                          gap -> needed.stream().allMatch(it -> it.intersect(gap).isEmpty())));
      return new Upload(
          files, Collections.max(files.backups(), whole.thenComparing(Backup::number)));
    } catch (RuntimeException e) {
      Failures.closeAfter(e, files);
      throw e;
    }
  }

  @Override
  public BackupBase base() {
    return new BackupBase(files.storeId(), last.version(), last.gaps());
  }

  @Override
  public void forEachPart(Consumer<BackupResponse> reader) {
    files.chainOf(last).forEach(backup -> files.read(backup, reader));
  }

  @Override
  public void close() {
    files.close();
  }
}
