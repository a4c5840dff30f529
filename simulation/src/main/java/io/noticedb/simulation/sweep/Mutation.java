package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import io.noticedb.api.Transaction;
import java.util.NavigableMap;

/** One write of a transaction: how to ask the store for it, and what it should do. */
@SuppressWarnings("ArrayRecordComponent") // Never changed or compared.
sealed interface Mutation {
  void sendTo(Transaction transaction);

  void applyTo(NavigableMap<byte[], Entry> entries, long version);

  record Put(byte[] key, byte[] value) implements Mutation {
    @Override
    public void sendTo(Transaction transaction) {
      transaction.put(key, value);
    }

    @Override
    public void applyTo(NavigableMap<byte[], Entry> entries, long version) {
      entries.put(key, new Entry(key, value, version));
    }
  }

  record Delete(byte[] key) implements Mutation {
    @Override
    public void sendTo(Transaction transaction) {
      transaction.delete(key);
    }

    @Override
    public void applyTo(NavigableMap<byte[], Entry> entries, long version) {
      entries.remove(key);
    }
  }
}
