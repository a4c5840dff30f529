package io.noticedb.api;

import static java.util.Objects.requireNonNull;

/** What a {@link Watch} reports of a commit. An add shows as a put, and an expiry as a delete. */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public sealed interface Change {
  record Put(Entry entry) implements Change {
    public Put {
      requireNonNull(entry, "entry is null");
    }
  }

  record Delete(byte[] key) implements Change {
    public Delete {
      requireNonNull(key, "key is null");
    }
  }

  /** Cut to the watched range. It precedes the commit's other changes, and does not undo them. */
  record DeleteRange(KeyRange range) implements Change {
    public DeleteRange {
      requireNonNull(range, "range is null");
    }
  }
}
