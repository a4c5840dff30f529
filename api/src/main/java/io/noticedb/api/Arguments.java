package io.noticedb.api;

/** Copies a call's arguments for later use, and adds up their size. One thread may call. */
final class Arguments {
  /** Counted for each array, so that empty ones are not free. */
  private static final int ARRAY_BYTES = 1;

  private long bytes;

  long bytes() {
    return bytes;
  }

  byte[] keep(byte[] array) {
    bytes += Math.max(ARRAY_BYTES, array.length);
    return array.clone();
  }

  Commit keep(Commit commit) {
    Commit copy = Commit.of();
    commit.mutations().forEach(mutation -> copy.write(keep(mutation)));
    commit.conditions().forEach(condition -> copy.require(keep(condition)));
    byte[] id = commit.id();
    return id == null ? copy : copy.withId(id);
  }

  Mutation keep(Mutation mutation) {
    if (mutation instanceof Mutation.DeleteRange delete) {
      return new Mutation.DeleteRange(keep(delete.range()));
    }
    if (mutation instanceof Mutation.Add add) {
      return new Mutation.Add(keep(add.key()), add.delta());
    }
    return mutation instanceof Mutation.Put put
        ? new Mutation.Put(keep(put.key()), keep(put.value()), put.timeToLive())
        : new Mutation.Delete(keep(((Mutation.Delete) mutation).key()));
  }

  Condition keep(Condition condition) {
    byte[] key = keep(condition.key());
    if (condition instanceof Condition.HasVersion has) {
      return Condition.hasVersion(key, has.version());
    }
    return condition instanceof Condition.HasValue has
        ? Condition.hasValue(key, keep(has.value()))
        : new Condition.Exists(key, ((Condition.Exists) condition).exists());
  }

  KeyRange keep(KeyRange range) {
    byte[] end = range.end();
    return KeyRange.of(keep(range.start()), end == null ? null : keep(end));
  }
}
