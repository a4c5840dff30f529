package io.noticedb.backup;

import static com.google.common.io.RecursiveDeleteOption.ALLOW_INSECURE;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.codahale.metrics.MetricRegistry;
import com.google.common.io.MoreFiles;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.server.grpc.Loader;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.MetadataFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes a new store from backups. One thread may call.
 *
 * <p>The store is built in a folder that no server accepts, and its components are moved into place
 * once they are whole, the TC last. A DC without its TC is refused too, so no crash leaves a part
 * of a store that could be served.
 */
public final class Restore {
  /**
   * What was restored.
   *
   * @param version the commit of the old store whose state the new one has
   * @param firstVersion where the new store's own versions begin
   * @param gaps the ranges in which the new store lacks keys that the old one had
   */
  public record Result(long version, long firstVersion, List<KeyRange> gaps) {}

  private static final String STAGING = "unfinished-restore";
  private static final Duration LONGEST_START = Duration.ofMinutes(1);

  /** Far more commits than a store makes between a backup and its loss. */
  private static final long LEAP = 1L << 40;

  private Restore() {}

  /**
   * Restores into a directory that is empty or missing, and leaves it empty after a failure.
   *
   * @param version null for the end of the last backup
   * @param progress hears the size of each part as it is read
   */
  public static Result run(
      Path folder,
      Path data,
      KeyLayout layout,
      @Nullable Long version,
      Instant now,
      LongConsumer progress) {
    try (BackupFiles files = BackupFiles.open(folder)) {
      long target = version == null ? files.lastVersion() : version;
      List<Backup> chain = files.chainTo(target);
      long newest = files.backups().stream().mapToLong(Backup::version).max().orElseThrow();
      Result result =
          new Result(target, firstVersion(newest, now), chain.get(chain.size() - 1).gaps());
      Path staging = createStaging(data);
      try {
        build(staging, layout, result, loader -> load(files, chain, loader, progress));
      } catch (RuntimeException | Error e) {
        Failures.closeAfter(e, () -> MoreFiles.deleteRecursively(staging, ALLOW_INSECURE));
        throw e;
      }
      moveIntoPlace(staging, data, layout);
      return result;
    }
  }

  /**
   * The old store may have gone on past its backups, and no version of that future may be used
   * again. A store gives out less than one a microsecond, so the time is ahead of them all, even if
   * that store was itself restored. It also stays below 2^53, which JavaScript can count to.
   */
  static long firstVersion(long newestBackedUp, Instant now) {
    long micros = ChronoUnit.MICROS.between(Instant.EPOCH, now);
    return micros > Math.max(newestBackedUp, LEAP) ? micros : newestBackedUp + LEAP;
  }

  private static void load(
      BackupFiles files, List<Backup> chain, Loader loader, LongConsumer progress) {
    for (Backup backup : chain) {
      files.read(
          backup,
          part -> {
            loader.apply(part);
            progress.accept(part.getSerializedSize());
          });
    }
  }

  private static void build(Path staging, KeyLayout layout, Result result, Consumer<Loader> load) {
    Directory tcDirectory = DiskDirectory.at(staging.resolve("tc"));
    try (NewDcs dcs = new NewDcs(staging, layout.size())) {
      try (DataDirectory tc = DataDirectory.claim(tcDirectory, Component.TC)) {
        MetadataFiles.markRestored(tc, result.firstVersion());
        Handshake handshake = new Handshake(tc.id(), null, 0, result.firstVersion());
        List<DcSession> sessions = dcs.engines.stream().map(dc -> dc.attach(handshake)).toList();
        Loader loader =
            new Loader(
                layout.map(dc -> new LoadTarget.Dc(sessions.get(dc))),
                result.version(),
                result.version());
        load.accept(loader);
        loader.finish(result.firstVersion());
      }
      try (TransactionComponent tc =
          TransactionComponent.open(
              tcDirectory,
              layout,
              dcs.engines,
              TcOptions.defaults(),
              new MetricRegistry(),
              FailPoints.none())) {
        tc.awaitAttached(LONGEST_START);
      }
    }
  }

  private static Path createStaging(Path data) {
    try {
      for (String name : DiskDirectory.at(data).list()) {
        if (!name.equals("lost+found")) {
          throw Reason.DIRECTORY_FOREIGN.exception(
              "%s is not empty: it holds %s; restore into a new directory"
                  .formatted(data, Keys.describe(name.getBytes(UTF_8))));
        }
      }
      return Files.createDirectory(data.resolve(STAGING)); // Fails for the second of two.
    } catch (IOException e) {
      throw Failures.storage("prepare " + data, e);
    }
  }

  private static void moveIntoPlace(Path staging, Path data, KeyLayout layout) {
    try {
      Directory directory = DiskDirectory.at(data);
      for (int dc = 0; dc < layout.size(); dc++) {
        directory.rename(STAGING + "/" + KeyLayout.folderName(dc), KeyLayout.folderName(dc));
      }
      directory.rename(STAGING + "/tc", "tc");
      Files.delete(staging);
      directory.sync();
    } catch (IOException e) {
      throw Failures.storage("move the restored store into " + data, e);
    }
  }

  /** The DCs of a store that is in one directory, sharing the default memory budget. */
  static final class NewDcs implements AutoCloseable {
    final List<DataEngine> engines = new ArrayList<>();

    NewDcs(Path folder, int count) {
      DcOptions options = DcOptions.defaults();
      DcOptions share = options.withMemoryBytes(options.memoryBytes() / count);
      try {
        for (int dc = 0; dc < count; dc++) {
          Directory directory = DiskDirectory.at(folder.resolve(KeyLayout.folderName(dc)));
          engines.add(DataEngine.open(directory, share, new MetricRegistry(), FailPoints.none()));
        }
      } catch (RuntimeException | Error e) {
        Failures.closeAfter(e, this);
        throw e;
      }
    }

    /** Closes all, even if one fails. */
    @Override
    public void close() {
      if (!engines.isEmpty()) {
        try {
          engines.remove(engines.size() - 1).close();
        } finally {
          close();
        }
      }
    }
  }
}
