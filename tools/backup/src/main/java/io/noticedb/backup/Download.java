package io.noticedb.backup;

import io.grpc.Status;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.client.ReplyStream;
import io.noticedb.rpc.client.Servers;
import io.noticedb.tc.TcFiles;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Adds a backup to a directory. One thread may call.
 *
 * <p>The replies go to a draft, which is synced and renamed, and then listed in the {@link
 * Catalog}. So a crash at any point leaves the earlier backups as they were.
 */
public final class Download {
  /**
   * What was added.
   *
   * @param bytes 0 if the last backup was up to date, and is the one given here
   */
  public record Result(Backup backup, long bytes) {}

  private static final int MAX_REPLY_BYTES = 4 << 20;
  private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(2);
  private static final Duration LEADER_WAIT = Duration.ofSeconds(30);

  private final DataDirectory home;
  private final Catalog catalog;
  private final LongConsumer progress;

  private Download(DataDirectory home, LongConsumer progress) {
    this.home = home;
    this.catalog = Catalog.read(home);
    this.progress = progress;
  }

  /**
   * Takes an increment if the directory has a backup and {@code full} is false. In a group it reads
   * from the leader, and starts over at the next if that one is lost.
   *
   * @param progress hears the size of each part as it is written
   */
  public static Result run(
      Servers servers, Credentials credentials, Path folder, boolean full, LongConsumer progress) {
    return into(
        folder,
        progress,
        download ->
            servers.callLeader(
                credentials,
                MAX_REPLY_BYTES,
                LEADER_WAIT,
                leader -> download.add(full, (request, parts) -> receive(leader, request, parts))));
  }

  /** Adds the commits in the redo log of a TC that is not running, which is left as it is. */
  public static Result fromLog(Directory tc, Path folder, LongConsumer progress) {
    try (TcFiles files = TcFiles.open(tc)) {
      return into(
          folder,
          progress,
          download ->
              download.add(false, (request, parts) -> new StoppedLog(files, parts).read(request)));
    }
  }

  private static Result into(Path folder, LongConsumer progress, Function<Download, Result> work) {
    Directory directory = DiskDirectory.at(folder);
    try (DataDirectory home = DataDirectory.claim(directory, Component.BACKUP)) {
      Download download = new Download(home, progress);
      BackupFiles.checkListed(directory, download.catalog);
      BackupFiles.deleteUnfinished(directory, download.catalog);
      return work.apply(download);
    }
  }

  /** The source passes on the parts of a backup, from its start to its end. */
  private Result add(boolean full, BiConsumer<BackupRequest, Consumer<BackupResponse>> source) {
    if (catalog.nextNumber() > Catalog.MOST_BACKUPS) {
      throw Reason.OVERLOADED.exception(home + " is full of backups; go on in a new directory");
    }
    Backup base = full ? null : catalog.last();
    BackupResponse.Start.Builder start = BackupResponse.Start.newBuilder();
    BackupResponse.End.Builder end = BackupResponse.End.newBuilder();
    Gaps gaps = new Gaps();
    BackupRequest request = request(base);
    try (AtomicFile.Draft draft = home.file(Backup.fileName(catalog.nextNumber())).draft()) {
      source.accept(
          request,
          part -> {
            if (request.getAfterGaps() && part.getCopy().getUnchangedKeysCount() > 0) {
              throw Reason.UNIMPLEMENTED.exception(
                  "the last backup has gaps, and this server is too old to fill them; back up with"
                      + " --full");
            }
            draft.addCompressed(ByteBuffer.wrap(part.toByteArray()));
            progress.accept(part.getSerializedSize());
            start.mergeFrom(part.getStart());
            end.mergeFrom(part.getEnd());
            if (part.getCopy().getUnreadable()) {
              gaps.add(StoreMessages.decode(part.getCopy().getRange()));
            }
          });
      if (base != null && end.getVersion() == base.version()) {
        return new Result(base, 0);
      }
      if (home.partner() == null) {
        home.pairWith(UUID.fromString(start.getStoreId()));
      }
      long bytes = draft.commit();
      Backup.Kind kind = kindOf(base, start.getCopies());
      Backup backup =
          Catalog.following(
              catalog.backups(), kind, end.getVersion(), end.getMark(), gaps.toList());
      catalog.writeWith(backup, home);
      return new Result(backup, bytes);
    }
  }

  private BackupRequest request(@Nullable Backup base) {
    BackupRequest.Builder request =
        BackupRequest.newBuilder()
            .setStoreId(Objects.toString(home.partner(), ""))
            .setAcceptGaps(true)
            .setMaxWaitMillis((int) IDLE_TIMEOUT.dividedBy(2).toMillis());
    if (base != null) {
      request
          .setAfterVersion(base.version())
          .setAfterMark(base.mark())
          .setAfterGaps(!base.gaps().isEmpty());
    }
    return request.build();
  }

  private static Backup.Kind kindOf(@Nullable Backup base, boolean copies) {
    if (base == null || (copies && !base.gaps().isEmpty())) {
      return Backup.Kind.FULL;
    }
    return copies ? Backup.Kind.CHANGED_RECORDS : Backup.Kind.COMMITS;
  }

  private static void receive(
      Connection connection, BackupRequest request, Consumer<BackupResponse> parts) {
    ReplyStream<BackupResponse> replies =
        new ReplyStream<>(connection, BackupGrpc.getReadMethod(), request);
    BackupResponse reply;
    do {
      reply = replies.read(IDLE_TIMEOUT);
      if (reply == null) {
        throw Status.UNAVAILABLE.withDescription("the stream ended early").asRuntimeException();
      }
      parts.accept(reply);
    } while (!reply.hasEnd());
  }
}
