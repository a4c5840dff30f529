package io.noticedb.transfer;

import com.google.gson.Strictness;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import io.noticedb.api.Entry;
import java.io.IOException;
import java.io.StringReader;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads one strict JSON object from each line that is not blank. */
final class JsonSource implements Source {
  private static final int MAX_FIELDS = 1024;
  private static final int MAX_NOTES = 5;

  /** What {@code scan --json} adds. The store gives each record a version of its own. */
  private static final String VERSION = "version";

  private final Lines lines;
  private final long fromLine;
  private final Set<String> ignored = new LinkedHashSet<>();

  JsonSource(Lines lines, long fromLine) {
    this.lines = lines;
    this.fromLine = fromLine;
  }

  @Override
  public @Nullable Item next() {
    for (Lines.Line line = lines.next(); line != null; line = lines.next()) {
      if (line.number() >= fromLine && !Characters.isBlank(line.text())) {
        return parse(line);
      }
    }
    return null;
  }

  @Override
  public List<String> notes() {
    return ignored.stream().map(name -> "ignored the field " + name).toList();
  }

  private Item parse(Lines.Line line) {
    JsonReader json = new JsonReader(new StringReader(line.text()));
    json.setStrictness(Strictness.STRICT);
    try {
      json.beginObject();
      Item item = readFields(json, line.number());
      if (json.peek() != JsonToken.END_DOCUMENT) {
        throw malformed(line);
      }
      return item;
    } catch (IOException | IllegalStateException e) {
      // Gson's messages speak to programmers, and only their words tell this cause apart.
      boolean halfPair = String.valueOf(e.getMessage()).contains("surrogate");
      throw halfPair ? Fields.halfPair(line.number()) : malformed(line);
    }
  }

  private Item readFields(JsonReader json, long line) throws IOException {
    Set<String> seen = new HashSet<>();
    Map<String, byte[]> parts = new HashMap<>();
    long expiry = Entry.NEVER;
    while (json.hasNext()) {
      String name = json.nextName().toLowerCase(Locale.ROOT);
      if (!seen.add(name)) {
        throw new BadLine(
            line, "the field %s comes twice; keep one".formatted(BadLine.quote(name)));
      } else if (seen.size() > MAX_FIELDS) {
        throw new BadLine(line, "there are over %s fields; drop some".formatted(MAX_FIELDS));
      }
      String role = Fields.holds(name, Fields.KEY) ? Fields.KEY : Fields.VALUE;
      if (Fields.holds(name, role)) {
        if (parts.put(role, readBytes(json, name, line)) != null) {
          throw new BadLine(line, "two fields give the %s; keep one".formatted(role));
        }
      } else if (name.equals(Fields.EXPIRY)) {
        expiry = readExpiry(json, line);
      } else {
        json.skipValue();
        if (!name.equals(VERSION) && ignored.size() < MAX_NOTES) {
          ignored.add(BadLine.quote(name));
        }
      }
    }
    json.endObject();
    return new Item(
        line, line, required(parts, Fields.KEY, line), required(parts, Fields.VALUE, line), expiry);
  }

  private static byte[] readBytes(JsonReader json, String name, long line) throws IOException {
    if (json.peek() != JsonToken.STRING) {
      throw new BadLine(
          line, "the field \"%s\" is not a string; write its text in quotes".formatted(name));
    }
    return Fields.bytes(name, json.nextString(), line);
  }

  private static long readExpiry(JsonReader json, long line) throws IOException {
    return switch (json.peek()) {
      case NUMBER, STRING -> Fields.expiry(json.nextString(), line);
      case NULL -> {
        json.nextNull();
        yield Entry.NEVER;
      }
      default -> throw new BadLine(line, Fields.EXPIRY + " is not a number; mend it");
    };
  }

  private static byte[] required(Map<String, byte[]> parts, String role, long line) {
    byte[] bytes = parts.get(role);
    if (bytes == null) {
      throw new BadLine(
          line,
          "the %s is missing; add \"%s\" or \"%s\"".formatted(role, role, role + Fields.BASE64));
    }
    return bytes;
  }

  private static BadLine malformed(Lines.Line line) {
    String text = line.text().strip();
    String advice;
    if (text.startsWith("[")) {
      advice = "turn an array into lines with jq -c '.[]'";
    } else if (text.equals("{")) {
      advice = "put each object on one line, as jq -c does";
    } else if (text.startsWith("{")) {
      advice = "check its quotes, commas and numbers, and that it is not cut short";
    } else {
      advice = "remove it or, if the file is a table, give --format csv or tsv";
    }
    return new BadLine(
        line.number(), "%s is not one JSON object; %s".formatted(BadLine.quote(text), advice));
  }
}
