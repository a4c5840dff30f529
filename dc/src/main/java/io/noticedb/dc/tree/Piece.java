package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.api.dc.Write;

/** Consecutive records of a page, left where they lie. */
sealed interface Piece {
  int count();

  /** A key, which the caller must not change. */
  byte[] key(int index);

  /** A copy of a record that is not a delete. */
  Entry entry(int index, boolean keyOnly);

  /** The records {@code [from, to)} of a packed page. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Run(byte[] page, int from, int to) implements Piece {
    @Override
    public int count() {
      return to - from;
    }

    @Override
    public byte[] key(int index) {
      return PageLayout.key(page, from + index);
    }

    @Override
    public Entry entry(int index, boolean keyOnly) {
      return PageLayout.entry(page, from + index, key(index), keyOnly);
    }
  }

  /** One record from a delta or a fragment. */
  record Single(Write write) implements Piece {
    @Override
    public int count() {
      return 1;
    }

    @Override
    public byte[] key(int index) {
      return write.key();
    }

    @Override
    public Entry entry(int index, boolean keyOnly) {
      byte[] value = keyOnly ? new byte[0] : requireNonNull(write.value()).clone();
      return new Entry(write.key().clone(), value, write.version(), write.expiresAtMillis());
    }
  }
}
