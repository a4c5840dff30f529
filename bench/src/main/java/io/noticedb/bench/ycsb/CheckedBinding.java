package io.noticedb.bench.ycsb;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.atomic.LongAdder;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;

/** Throws where YCSB would carry on: at a failure, a missing record or a missing field. */
final class CheckedBinding extends DB {
  private static final int FIELDS = 10;
  private static final int FIELD_BYTES = 100;

  private final Binding binding;
  private final LongAdder inserted;

  CheckedBinding(Binding binding, LongAdder inserted) {
    this.binding = binding;
    this.inserted = inserted;
  }

  @Override
  public Status read(
      String table, String key, Set<String> fields, Map<String, ByteIterator> result) {
    return check(binding.read(table, key, fields, result).isOk() && isWhole(result), "read", key);
  }

  @Override
  @SuppressWarnings("NonApiType") // YCSB's signature.
  public Status scan(
      String table,
      String key,
      int count,
      Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    boolean found = binding.scan(table, key, count, fields, result).isOk() && !result.isEmpty();
    return check(found && result.stream().allMatch(CheckedBinding::isWhole), "scan", key);
  }

  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    return check(binding.update(table, key, values).isOk(), "update", key);
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    inserted.increment();
    return check(binding.insert(table, key, values).isOk(), "insert", key);
  }

  @Override
  public Status delete(String table, String key) {
    return check(binding.delete(table, key).isOk(), "delete", key);
  }

  private static boolean isWhole(Map<String, ByteIterator> record) {
    for (ByteIterator field : record.values()) {
      if (field.bytesLeft() != FIELD_BYTES) {
        return false;
      }
    }
    return record.size() == FIELDS;
  }

  private static Status check(boolean right, String operation, String key) {
    if (!right) {
      throw new IllegalStateException(
          "a wrong or missing record in the " + operation + " of " + key);
    }
    return Status.OK;
  }
}
