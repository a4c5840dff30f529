package io.noticedb.dc.page;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;

/** Consecutive records of a page, left where they lie. */
public sealed interface Piece {

  int count();

  /** A key, which the caller must not change. */
  byte[] key(int index);

  /** A record's expiry time, or {@link Entry#NEVER}. */
  long expiresAtMillis(int index);

  /** A copy of a record that is not a delete. */
  Entry entry(int index, boolean keyOnly);

  /** A record, whose arrays the caller must not change. */
  Write write(int index);

  /** The records {@code [first, first + count)}, of which there is at least one. */
  Piece part(int first, int count);

  /** The same records with empty values, in a piece that does not hold on to the values. */
  default Piece withoutValues() {
    List<Single> keys = new ArrayList<>(count());
    for (int index = 0; index < count(); index++) {
      Entry entry = entry(index, true);
      keys.add(
          new Single(
              new Write(entry.key(), entry.value(), entry.version(), entry.expiresAtMillis())));
    }
    return new Run(PageWriter.pack(keys), 0, count());
  }

  /** No less than the bytes of the keys and values, and known without visiting the records. */
  long mostDataBytes();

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
    public long expiresAtMillis(int index) {
      return PageLayout.expiry(page, from + index);
    }

    @Override
    public Entry entry(int index, boolean keyOnly) {
      return PageLayout.entry(page, from + index, key(index), keyOnly);
    }

    @Override
    public Write write(int index) {
      return PageLayout.write(page, from + index);
    }

    @Override
    public Piece part(int first, int count) {
      return count == count() ? this : new Run(page, from + first, from + first + count);
    }

    @Override
    public long mostDataBytes() {
      return PageLayout.offset(page, to)
          - PageLayout.offset(page, from)
          + (long) count() * (PageLayout.prefixLength(page) - PageLayout.LEAST_RECORD_BYTES);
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
    public long expiresAtMillis(int index) {
      return write.value() == null ? Entry.NEVER : write.expiresAtMillis();
    }

    @Override
    public Entry entry(int index, boolean keyOnly) {
      byte[] value = keyOnly ? new byte[0] : requireNonNull(write.value()).clone();
      return new Entry(write.key().clone(), value, write.version(), write.expiresAtMillis());
    }

    @Override
    public Write write(int index) {
      return write;
    }

    @Override
    public Piece part(int first, int count) {
      return this;
    }

    @Override
    public long mostDataBytes() {
      return write.key().length + (long) requireNonNull(write.value()).length;
    }
  }
}
