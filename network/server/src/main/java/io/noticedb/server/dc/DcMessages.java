package io.noticedb.server.dc;

import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Lists;
import io.noticedb.proto.PackedRecords;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.dc.v1.ApplyRequest;
import io.noticedb.proto.dc.v1.AttachRequest;
import io.noticedb.proto.dc.v1.LookupResponse;
import io.noticedb.proto.dc.v1.Problem.Kind;
import io.noticedb.proto.dc.v1.ProgressResponse;
import io.noticedb.proto.dc.v1.StretchResponse;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Problem;
import io.noticedb.spi.Retention;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.util.Iterator;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What passes between the two components. Encoding shares arrays, which must not change. */
public final class DcMessages {
  /** Room for a batch of tiny writes or records, whose framing outweighs their bytes. */
  public static final int MAX_BYTES = 64 << 20;

  /** The newest protocol of {@code data_component.proto}, and the first that moves ranges. */
  static final int PROTOCOL = 2;

  private DcMessages() {}

  public static AttachRequest encode(Handshake handshake) {
    AttachRequest.Builder request =
        AttachRequest.newBuilder()
            .setTcId(handshake.tcId().toString())
            .setTruncatedVersion(handshake.truncatedVersion())
            .setLastVersion(handshake.lastVersion())
            .setProtocol(PROTOCOL)
            .setEpoch(handshake.epoch())
            .setLeastEpoch(handshake.leastEpoch());
    UUID dcId = handshake.dcId();
    if (dcId != null) {
      request.setDcId(dcId.toString());
    }
    return request.build();
  }

  public static ApplyRequest.Builder encode(Batch batch) {
    ApplyRequest.Builder request =
        ApplyRequest.newBuilder()
            .setAfterVersion(batch.afterVersion())
            .setThroughVersion(batch.throughVersion());
    if (!batch.retention().equals(Retention.NONE)) {
      request.setRetention(HistoryMessages.encode(batch.retention()));
    }
    batch.ticks().forEach(tick -> request.addTicks(HistoryMessages.encode(tick)));
    batch.clears().forEach(clear -> request.addClears(encode(clear)));
    batch.writes().forEach(write -> request.addWrites(encode(write)));
    return request;
  }

  static ApplyRequest.Clear encode(Clear clear) {
    return ApplyRequest.Clear.newBuilder()
        .setRange(StoreMessages.encode(clear.range()))
        .setVersion(clear.version())
        .build();
  }

  static ApplyRequest.Write encode(Write write) {
    ApplyRequest.Write.Builder message =
        ApplyRequest.Write.newBuilder()
            .setKey(UnsafeByteOperations.unsafeWrap(write.key()))
            .setVersion(write.version())
            .setExpiresAtMillis(write.expiresAtMillis());
    byte[] value = write.value();
    if (value != null) {
      message.setValue(UnsafeByteOperations.unsafeWrap(value));
    }
    return message.build();
  }

  public static ProgressResponse encode(DcProgress progress) {
    ProgressResponse.Builder response = ProgressResponse.newBuilder();
    if (progress.oldestVersion() != DcProgress.NO_HISTORY) {
      response.setOldestVersion(progress.oldestVersion());
    }
    return response
        .setAppliedVersion(progress.appliedVersion())
        .setCheckpointVersion(progress.checkpointVersion())
        .setShortOfSpace(progress.shortOfSpace())
        .setFileBytes(progress.fileBytes())
        .setEarliestExpiryMillis(progress.earliestExpiryMillis())
        .addAllProblems(progress.problems().stream().map(DcMessages::encode).toList())
        .build();
  }

  public static io.noticedb.proto.dc.v1.Problem encode(Problem problem) {
    var message =
        io.noticedb.proto.dc.v1.Problem.newBuilder()
            .setKind(
                switch (problem.kind()) {
                  case DAMAGED_PAGE -> Kind.KIND_DAMAGED_PAGE;
                  case CHECKPOINTS_STOPPED -> Kind.KIND_CHECKPOINTS_STOPPED;
                  case MEMORY_FULL -> Kind.KIND_MEMORY_FULL;
                })
            .setMessage(problem.message());
    KeyRange keys = problem.keys();
    if (keys != null) {
      message.setKeys(StoreMessages.encode(keys));
    }
    return message.build();
  }

  public static LookupResponse.Result encode(@Nullable Entry entry) {
    return entry == null
        ? LookupResponse.Result.getDefaultInstance()
        : LookupResponse.Result.newBuilder()
            .setValue(UnsafeByteOperations.unsafeWrap(entry.value()))
            .setVersion(entry.version())
            .setExpiresAtMillis(entry.expiresAtMillis())
            .build();
  }

  public static StretchResponse encode(ScanBatch batch) {
    StretchResponse.Builder response = StretchResponse.newBuilder();
    batch.entries().forEach(entry -> response.addRecords(StoreMessages.encode(entry)));
    KeyRange rest = batch.rest();
    if (rest != null) {
      response.setRest(StoreMessages.encode(rest));
    }
    return response.build();
  }

  /** A short scan as the result of a lookup. */
  static LookupResponse.Result pack(ScanBatch batch) {
    PackedRecords.Writer records = new PackedRecords.Writer(batch.entries().size());
    EntryBuffer entry = new EntryBuffer();
    Iterator<Entry> entries = batch.entries().iterator();
    while (entries.hasNext()) {
      if (entries instanceof EntryIterator packed) {
        packed.next(entry);
      } else {
        entry.set(entries.next());
      }
      records.tryAdd(entry, Integer.MAX_VALUE);
    }
    var result = LookupResponse.Result.newBuilder().setRecords(records.finish());
    KeyRange rest = batch.rest();
    return (rest == null ? result : result.setRest(StoreMessages.encode(rest))).build();
  }

  static ScanBatch unpack(LookupResponse.Result result) {
    return new ScanBatch(
        new PackedRecords(result.getRecords()),
        result.hasRest() ? StoreMessages.decode(result.getRest()) : null);
  }

  public static Handshake decode(AttachRequest request) {
    return new Handshake(
        decodeId(request.getTcId()),
        request.hasDcId() ? decodeId(request.getDcId()) : null,
        request.getTruncatedVersion(),
        request.getLastVersion(),
        request.getEpoch(),
        request.getLeastEpoch());
  }

  static Write decode(ApplyRequest.Write write) {
    return new Write(
        write.getKey().toByteArray(),
        write.hasValue() ? write.getValue().toByteArray() : null,
        write.getVersion(),
        write.getExpiresAtMillis());
  }

  static Clear decode(ApplyRequest.Clear clear) {
    return new Clear(StoreMessages.decode(clear.getRange()), clear.getVersion());
  }

  public static Batch decode(ApplyRequest request) {
    return new Batch(
        request.getAfterVersion(),
        request.getThroughVersion(),
        Lists.map(request.getClearsList(), DcMessages::decode),
        Lists.map(request.getWritesList(), DcMessages::decode),
        request.getTicksList().stream().map(HistoryMessages::decode).toList(),
        request.hasRetention() ? HistoryMessages.decode(request.getRetention()) : Retention.NONE);
  }

  public static DcProgress decode(ProgressResponse response) {
    return new DcProgress(
        response.getAppliedVersion(),
        response.getCheckpointVersion(),
        response.getShortOfSpace(),
        response.getEarliestExpiryMillis(),
        response.getProblemsList().stream().flatMap(problem -> decode(problem).stream()).toList(),
        response.hasOldestVersion() ? response.getOldestVersion() : DcProgress.NO_HISTORY,
        response.getFileBytes());
  }

  /** Empty for a kind that only a later release knows. */
  private static Optional<Problem> decode(io.noticedb.proto.dc.v1.Problem problem) {
    String message = problem.getMessage();
    return switch (problem.getKind()) {
      case KIND_DAMAGED_PAGE ->
          Optional.of(
              new Problem(
                  Problem.Kind.DAMAGED_PAGE, message, StoreMessages.decode(problem.getKeys())));
      case KIND_CHECKPOINTS_STOPPED ->
          Optional.of(new Problem(Problem.Kind.CHECKPOINTS_STOPPED, message));
      case KIND_MEMORY_FULL -> Optional.of(new Problem(Problem.Kind.MEMORY_FULL, message));
      case KIND_UNSPECIFIED, UNRECOGNIZED -> Optional.empty();
    };
  }

  public static @Nullable Entry decode(byte[] key, LookupResponse.Result result) {
    return result.hasValue()
        ? new Entry(
            key, result.getValue().toByteArray(), result.getVersion(), result.getExpiresAtMillis())
        : null;
  }

  /** Returns the batch, or throws the failure that the response has in its place. */
  public static ScanBatch decode(StretchResponse response) {
    if (response.hasDamage()) {
      throw decodeDamage(response.getDamage());
    }
    return new ScanBatch(
        response.getRecordsList().stream().map(StoreMessages::decode).toList(),
        response.hasRest() ? StoreMessages.decode(response.getRest()) : null);
  }

  /** The damaged page behind a failure. Any other failure is thrown again. */
  static io.noticedb.proto.dc.v1.Problem encodeDamage(DataLossException failure) {
    KeyRange keys = DamagedKeys.of(failure);
    if (keys == null) {
      throw failure;
    }
    return encode(
        new Problem(Problem.Kind.DAMAGED_PAGE, String.valueOf(failure.getMessage()), keys));
  }

  static NoticeDbException decodeDamage(io.noticedb.proto.dc.v1.Problem damage) {
    return DamagedKeys.exception(StoreMessages.decode(damage.getKeys()), damage.getMessage());
  }

  public static UUID decodeId(String id) {
    try {
      return UUID.fromString(id);
    } catch (IllegalArgumentException e) {
      throw Reason.MALFORMED_REQUEST.exception("a directory id must be a UUID", e);
    }
  }
}
