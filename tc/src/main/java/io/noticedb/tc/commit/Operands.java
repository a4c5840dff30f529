package io.noticedb.tc.commit;

import static java.util.Objects.requireNonNull;

import io.noticedb.tc.base.Key;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The records that one commit's conditions and adds depend on, so that the critical section needs
 * no I/O. The committer fetches them, the shipper keeps them up to date, and the ordering thread
 * reads them.
 *
 * <p>A write that follows the fetch is in the version table, where the critical section looks
 * first, or has been shipped. The commit registers before it fetches, and the shipper hands every
 * registered commit its keys' writes before those leave the table. So no snapshot is needed, and
 * none can expire.
 */
final class Operands {
  /** Not changed once the commit has registered. */
  private final Map<Key, Operand> byKey = new HashMap<>();

  private @Nullable Set<Operands> registered;

  /** Asks for a record, whose value matters only if it is at most {@code valueBytes} long. */
  void want(byte[] key, int valueBytes) {
    Operand operand = byKey.computeIfAbsent(new Key(key), unused -> new Operand());
    operand.valueBytes = Math.max(operand.valueBytes, valueBytes);
  }

  /** Registers, and then fetches. The source gives a key's newest record, expired or not. */
  void register(Set<Operands> all, Function<byte[], VersionedWrite> source) {
    if (!byKey.isEmpty()) {
      registered = all;
      all.add(this);
      byKey.forEach((key, operand) -> operand.fetched = operand.cut(source.apply(key.bytes)));
    }
  }

  void withdraw() {
    if (registered != null) {
      registered.remove(this);
    }
  }

  /** Call after the DC has applied the commits up to {@code through}, and before they leave. */
  void catchUp(VersionTable table, CommitLink through) {
    byKey.forEach(
        (key, operand) -> {
          VersionedWrite leaving = table.find(key.bytes, through.version, through.cleared);
          if (leaving != null) {
            operand.shipped = operand.cut(leaving);
          }
        });
  }

  /** The key's record after the last commit, expired or not. For the ordering thread. */
  VersionedWrite current(byte[] key, VersionTable table) {
    VersionedWrite recent = table.findNewest(key);
    if (recent != null) {
      return recent;
    }
    Operand operand = requireNonNull(byKey.get(new Key(key)));
    return Objects.requireNonNullElse(operand.shipped, operand.fetched);
  }

  private static final class Operand {
    int valueBytes;
    VersionedWrite fetched = VersionedWrite.ABSENT;
    volatile @Nullable VersionedWrite shipped;

    /** Keeps one byte more than matters, so that operands take no more room than their request. */
    VersionedWrite cut(VersionedWrite record) {
      byte[] value = record.value;
      if (value == null || value.length <= valueBytes) {
        return record;
      }
      VersionedWrite cut =
          new VersionedWrite(
              record.key, Arrays.copyOf(value, valueBytes + 1), record.expiresAtMillis);
      cut.version = record.version;
      return cut;
    }
  }
}
