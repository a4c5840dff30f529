package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A line of {@code watch} or {@code log}: a version and further fields, as text and as JSON. */
final class ChangeLine {
  private static final DateTimeFormatter MILLISECONDS =
      new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

  private final Encoding encoding;
  private final JsonObject object = new JsonObject();
  private final List<Supplier<String>> columns = new ArrayList<>();

  ChangeLine(Encoding encoding, long version) {
    this.encoding = encoding;
    object.addProperty("version", version);
    columns.add(() -> Long.toString(version));
  }

  /** A time that is not known is a dash in text, and null in JSON. */
  ChangeLine withTime(@Nullable Instant time) {
    String text = time == null ? null : MILLISECONDS.format(time);
    object.addProperty("time", text);
    columns.add(() -> text == null ? "-" : text);
    return this;
  }

  ChangeLine withType(String type) {
    object.addProperty("type", type);
    columns.add(() -> type);
    return this;
  }

  /** Leaves out a field that is null. */
  ChangeLine with(String name, byte @Nullable [] bytes) {
    if (bytes != null) {
      encoding.add(object, name, bytes);
      columns.add(() -> encoding.show(bytes));
    }
    return this;
  }

  /** Only JSON has it. */
  ChangeLine withExpiry(long expiresAtMillis) {
    Encoding.addExpiry(object, expiresAtMillis);
    return this;
  }

  void print(boolean json, Output out) {
    if (json) {
      out.json(object);
    } else {
      out.line(columns.stream().map(Supplier::get).collect(Collectors.joining("\t")));
    }
  }
}
