package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.channels.Channels;
import java.nio.charset.Charset;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Imports from memory and exports to it. */
final class Samples {
  static final long NOW_MILLIS = 1_700_000_000_000L;
  static final InstantSource CLOCK = InstantSource.fixed(Instant.ofEpochMilli(NOW_MILLIS));

  private Samples() {}

  /** Gives only the format, and leaves the rest to be inferred. */
  static Layout inferred(Format format) {
    return new Layout(format, null, 0, null, null, null, null, true, false);
  }

  static Import reading(byte[] file, Layout layout, long fromLine) {
    return new Import(
        Channels.newChannel(new ByteArrayInputStream(file)), layout, fromLine, n -> {});
  }

  /** The records that a file puts, in order. */
  static List<Entry> load(byte[] file, Layout layout) {
    List<Entry> stored = new ArrayList<>();
    reading(file, layout, 1).into(commit -> stored.addAll(entries(commit)), 1000, CLOCK);
    return stored;
  }

  static List<Entry> load(String file, Layout layout) {
    return load(file.getBytes(UTF_8), layout);
  }

  static List<Entry> entries(Commit commit) {
    List<Entry> entries = new ArrayList<>();
    for (Mutation mutation : commit.mutations()) {
      Mutation.Put put = (Mutation.Put) mutation;
      long left = put.timeToLive().toMillis();
      entries.add(
          new Entry(put.key(), put.value(), 0, left == 0 ? Entry.NEVER : NOW_MILLIS + left));
    }
    return entries;
  }

  static Entry entry(String key, String value) {
    return new Entry(key.getBytes(UTF_8), value.getBytes(UTF_8), 0);
  }

  static byte[] export(List<Entry> entries, Format format) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new Export(format, false, n -> {}).toStream(scan(entries, () -> {}), Channels.newChannel(out));
    return out.toByteArray();
  }

  /** A scan that runs {@code atEnd} before it admits to its end. */
  static Supplier<Cursor> scan(List<Entry> entries, Runnable atEnd) {
    Iterator<Entry> rest = entries.iterator();
    return () ->
        new Cursor() {
          @Override
          public boolean hasNext() {
            if (!rest.hasNext()) {
              atEnd.run();
            }
            return rest.hasNext();
          }

          @Override
          public Entry next() {
            return rest.next();
          }

          @Override
          public void close() {}
        };
  }

  /** A layout from settings such as "key=id no-header". */
  static Layout layout(Format format, String settings) {
    Map<String, String> given = new HashMap<>();
    for (String setting : settings.split(" ", -1)) {
      String[] parts = setting.split("=", 2);
      given.put(parts[0], parts[parts.length - 1]);
    }
    return new Layout(
        format,
        given.containsKey("encoding") ? Charset.forName(given.get("encoding")) : null,
        Long.parseLong(given.getOrDefault("skip", "0")),
        given.containsKey("delimiter") ? Character.valueOf(given.get("delimiter").charAt(0)) : null,
        given.containsKey("header") ? Boolean.valueOf(given.get("header")) : null,
        given.get("key"),
        given.get("value"),
        !given.containsKey("no-quotes"),
        given.containsKey("keep-spaces"));
  }
}
