package io.noticedb.backup;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.log.Forgery;
import java.io.IOException;
import java.time.Instant;

/** Fuzz targets for a backup directory. */
public final class BackupTargets {
  private BackupTargets() {}

  /** The input is the chunks of the file. Each backup in it can be reached from a full one. */
  public static void catalog(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.BACKUP).atomicFile("catalog", Forgery.pieces(input));
    Catalog catalog = Catalog.read(forgery.claim());
    for (Backup backup : catalog.backups()) {
      assertThat(catalog.chainTo(backup.version()).get(0).kind()).isEqualTo(Backup.Kind.FULL);
      assertThat(Restore.firstVersion(backup.version(), Instant.EPOCH)).isPositive();
    }
  }
}
