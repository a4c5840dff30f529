package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/** One read: how to ask the store, and what the answer should be. */
sealed interface Query {
  List<Entry> ask(Reads reads);

  List<Entry> answerIn(State state);

  @SuppressWarnings("ArrayRecordComponent") // Never changed or compared.
  record Get(byte[] key) implements Query {
    @Override
    public List<Entry> ask(Reads reads) {
      Entry entry = reads.getEntry(key);
      return entry == null ? List.of() : List.of(entry);
    }

    @Override
    public List<Entry> answerIn(State state) {
      return state.entries().stream().filter(entry -> Arrays.equals(entry.key(), key)).toList();
    }

    @Override
    public String toString() {
      return "a get of " + Keys.describe(key);
    }
  }

  record Range(Scan scan) implements Query {
    @Override
    public List<Entry> ask(Reads reads) {
      return reads.scan(scan).toList();
    }

    @Override
    public List<Entry> answerIn(State state) {
      List<Entry> entries = new ArrayList<>(state.entries());
      entries.removeIf(entry -> !scan.range().contains(entry.key()));
      if (scan.isReverse()) {
        Collections.reverse(entries);
      }
      return entries.stream().limit(scan.maxEntries()).toList();
    }

    @Override
    public String toString() {
      return "a scan of " + scan.range();
    }
  }
}
