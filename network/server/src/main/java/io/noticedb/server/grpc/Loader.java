package io.noticedb.server.grpc;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.noticedb.api.Change;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.spi.Clear;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Applies the parts of backups to the DCs of a new store, a replica that is behind, or a rebuild.
 * One thread may call.
 *
 * <p>Records keep their versions, which come in no order. So each DC's applied version stays where
 * it is until {@link #finish}. A DC skips the records up to that version, which it has.
 */
public final class Loader {
  private static final int BATCH_BYTES = 1 << 20;
  private static final int WRITE_OVERHEAD_BYTES = 64;

  private final RangeMap<LoadTarget> dcs;
  private final long version;
  private final long deleteVersion;
  private List<Write> writes = new ArrayList<>();
  private long bytes;

  /**
   * Loads the commits up to {@code version}.
   *
   * @param deleteVersion for the deletes of keys that a copy lacks. For DCs that have applied
   *     commits, it must be the version after which the backup's own commits begin
   */
  public Loader(RangeMap<LoadTarget> dcs, long version, long deleteVersion) {
    this.deleteVersion = deleteVersion;

    this.dcs = dcs;
    this.version = version;
  }

  public void apply(BackupResponse part) {
    if (part.hasCopy()) {
      replace(part.getCopy());
    }
    for (WatchResponse commit : part.getCommits().getCommitsList()) {
      if (commit.getVersion() <= version) {
        commit
            .getChangesList()
            .forEach(change -> apply(WatchMessages.decode(change), commit.getVersion()));
      }
    }
  }

  /** Makes all durable, as of the version after which the store goes on. */
  public void finish(long firstVersion) {
    flush();
    dcs.spans().stream()
        .map(RangeMap.Span::value)
        .distinct()
        .forEach(dc -> dc.finish(firstVersion));
  }

  private void replace(BackupResponse.Copy copy) {
    flush();
    Set<ByteString> unchanged = new HashSet<>(copy.getUnchangedKeysList());
    Set<ByteString> changed =
        copy.getRecordsList().stream().map(Record::getKey).collect(Collectors.toSet());
    forEachKey(
        StoreMessages.decode(copy.getRange()),
        held -> {
          ByteString key = UnsafeByteOperations.unsafeWrap(held);
          if (!unchanged.remove(key) && !changed.contains(key)) {
            add(new Write(held, null, deleteVersion));
          }
        });
    MalformedPayload.unless(
        unchanged.stream().allMatch(key -> dcs.get(key.toByteArray()).equals(LoadTarget.NONE)),
        "it rests on records that earlier backups lack");
    copy.getRecordsList().forEach(record -> put(StoreMessages.decode(record)));
  }

  private void forEachKey(KeyRange range, Consumer<byte[]> action) {
    for (RangeMap.Span<LoadTarget> span : dcs.spansIn(range)) {
      for (KeyRange rest = span.range(); rest != null; ) {
        ScanBatch held = span.value().scan(Scan.of(rest).keysOnly());
        held.entries().forEach(entry -> action.accept(entry.key()));
        rest = held.rest();
      }
    }
  }

  private void apply(Change change, long committed) {
    if (change instanceof Change.Put put) {
      put(put.entry());
    } else if (change instanceof Change.Delete delete) {
      add(new Write(delete.key(), null, committed));
    } else {
      flush(); // A batch applies its range deletes first.
      for (RangeMap.Span<LoadTarget> span : dcs.spansIn(((Change.DeleteRange) change).range())) {
        span.value().apply(List.of(new Clear(span.range(), committed)), List.of());
      }
    }
  }

  private void put(Entry entry) {
    add(new Write(entry.key(), entry.value(), entry.version(), entry.expiresAtMillis()));
  }

  private void add(Write write) {
    writes.add(write);
    bytes += WRITE_OVERHEAD_BYTES + write.dataBytes();
    if (bytes >= BATCH_BYTES) {
      flush();
    }
  }

  private void flush() {
    writes.stream()
        .collect(Collectors.groupingBy(write -> dcs.get(write.key())))
        .forEach((dc, own) -> dc.apply(List.of(), own));
    writes = new ArrayList<>();
    bytes = 0;
  }
}
