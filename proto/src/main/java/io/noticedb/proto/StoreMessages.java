package io.noticedb.proto;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.GetRevisionResponse;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanRequest;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Records, ranges and scans on the wire. */
public final class StoreMessages {
  /** Twice the default transaction limit, so that an oversized one is read and told by how much. */
  public static final int MAX_REQUEST_BYTES = 2 * Limits.DEFAULT_TRANSACTION_BYTES;

  /** How many ids one commit may name as settled. */
  public static final int MAX_SETTLED_IDS = 64;

  private StoreMessages() {}

  /** The outcome of reading one key. Shares the entry's arrays. */
  public static GetResponse encodeResult(@Nullable Entry entry) {
    return entry == null
        ? GetResponse.getDefaultInstance()
        : GetResponse.newBuilder().setRecord(encode(entry)).build();
  }

  public static @Nullable Entry decodeResult(GetResponse result) {
    return result.hasRecord() ? decode(result.getRecord()) : null;
  }

  /** Shares the entry's arrays, which must not change afterwards. */
  public static Record encode(Entry entry) {
    Record.Builder record =
        Record.newBuilder()
            .setKey(UnsafeByteOperations.unsafeWrap(entry.key()))
            .setValue(UnsafeByteOperations.unsafeWrap(entry.value()))
            .setVersion(entry.version());
    if (entry.expiresAtMillis() != Entry.NEVER) {
      record.setExpiresAtUnixMillis(entry.expiresAtMillis());
    }
    return record.build();
  }

  public static ScanRequest.Builder encode(Scan scan) {
    return ScanRequest.newBuilder()
        .setRange(encode(scan.range()))
        .setReverse(scan.isReverse())
        .setLimit(scan.maxEntries() == Scan.UNLIMITED ? 0 : scan.maxEntries())
        .setKeysOnly(scan.isKeysOnly());
  }

  public static io.noticedb.proto.v1.KeyRange encode(KeyRange range) {
    var message =
        io.noticedb.proto.v1.KeyRange.newBuilder().setStart(ByteString.copyFrom(range.start()));
    byte[] end = range.end();
    if (end != null) {
      message.setEnd(ByteString.copyFrom(end));
    }
    return message.build();
  }

  public static Entry decode(Record record) {
    return new Entry(
        record.getKey().toByteArray(),
        record.getValue().toByteArray(),
        record.getVersion(),
        record.getExpiresAtUnixMillis());
  }

  public static GetRevisionResponse encodeRevision(@Nullable Revision revision) {
    GetRevisionResponse.Builder response = GetRevisionResponse.newBuilder();
    if (revision != null) {
      response.setVersion(revision.version());
      Optional.ofNullable(revision.time())
          .map(Instant::toEpochMilli)
          .ifPresent(response::setCommitUnixMillis);
      Optional.ofNullable(revision.entry())
          .map(StoreMessages::encode)
          .ifPresent(response::setRecord);
    }
    return response.build();
  }

  public static @Nullable Revision decodeRevision(GetRevisionResponse response) {
    return response.getVersion() == 0
        ? null
        : new Revision(
            response.getVersion(),
            response.hasCommitUnixMillis()
                ? Instant.ofEpochMilli(response.getCommitUnixMillis())
                : null,
            response.hasRecord() ? decode(response.getRecord()) : null);
  }

  public static Scan decode(ScanRequest request) {
    Scan scan = Scan.of(decode(request.getRange()));
    if (request.getReverse()) {
      scan = scan.reverse();
    }
    if (request.getKeysOnly()) {
      scan = scan.keysOnly();
    }
    // An unsigned limit that looks negative is more than any store holds.
    return request.getLimit() > 0 ? scan.limit(request.getLimit()) : scan;
  }

  public static KeyRange decode(io.noticedb.proto.v1.KeyRange range) {
    return KeyRange.of(
            range.getStart().toByteArray(), range.hasEnd() ? range.getEnd().toByteArray() : null)
        .intersect(KeyRange.prefix(range.getPrefix().toByteArray()));
  }
}
