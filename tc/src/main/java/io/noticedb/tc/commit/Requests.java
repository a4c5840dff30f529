package io.noticedb.tc.commit;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.tc.mvcc.VersionedWrite;

/** Copies what a caller passes, so that the store can keep the arrays. */
public final class Requests {
  private Requests() {}

  /** About what a commit would count for as a transaction, worked out before it is copied. */
  static long uncommittedBytes(Commit commit) {
    long dataBytes = 0;
    for (Mutation mutation : commit.mutations()) {
      if (mutation instanceof Mutation.Put put) {
        dataBytes += (long) put.key().length + put.value().length;
      } else if (mutation instanceof Mutation.Delete delete) {
        dataBytes += delete.key().length;
      }
    }
    return VersionedWrite.heapBytes(commit.mutations().size(), 2 * dataBytes);
  }

  public static Mutation copyOf(Mutation mutation) {
    if (mutation instanceof Mutation.Put put) {
      return new Mutation.Put(put.key().clone(), put.value().clone(), put.timeToLive());
    } else if (mutation instanceof Mutation.Delete delete) {
      return new Mutation.Delete(delete.key().clone());
    } else if (mutation instanceof Mutation.Add add) {
      return new Mutation.Add(add.key().clone(), add.delta());
    }
    return (Mutation.DeleteRange) mutation; // A range is immutable.
  }

  public static Condition copyOf(Condition condition) {
    byte[] key = condition.key().clone();
    if (condition instanceof Condition.Exists exists) {
      return new Condition.Exists(key, exists.exists());
    } else if (condition instanceof Condition.HasValue hasValue) {
      return Condition.hasValue(key, hasValue.value().clone());
    }
    return Condition.hasVersion(key, ((Condition.HasVersion) condition).version());
  }
}
