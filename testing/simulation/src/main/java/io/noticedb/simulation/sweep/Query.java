package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One read: how to ask the store, and what the answer should be. */
sealed interface Query {
  List<Entry> ask(Reads reads);

  List<Entry> answerIn(State state);

  @SuppressWarnings("ArrayRecordComponent") // Never changed or compared.
  record Get(byte[] key) implements Query {
    @Override
    public List<Entry> ask(Reads reads) {
      return Stream.ofNullable(reads.getEntry(key)).toList();
    }

    @Override
    public List<Entry> answerIn(State state) {
      return Stream.ofNullable(state.get(key)).toList();
    }

    @Override
    public String toString() {
      return "a get of " + Keys.describe(key);
    }
  }

  /** An absent key keeps its place in the answer, as an entry of version 0. */
  record GetAll(List<byte[]> keys) implements Query {
    @Override
    public List<Entry> ask(Reads reads) {
      return withGapsFilled(reads.getAll(keys));
    }

    @Override
    public List<Entry> answerIn(State state) {
      List<@Nullable Entry> entries = new ArrayList<>();
      keys.forEach(key -> entries.add(state.get(key)));
      return withGapsFilled(entries);
    }

    private static List<Entry> withGapsFilled(List<@Nullable Entry> entries) {
      Entry absent = new Entry(new byte[0], new byte[0], 0);
      return entries.stream().map(entry -> Objects.requireNonNullElse(entry, absent)).toList();
    }

    @Override
    public String toString() {
      return "a get of " + keys.stream().map(Keys::describe).toList();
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
