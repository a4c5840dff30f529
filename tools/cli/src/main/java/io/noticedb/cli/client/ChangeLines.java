package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.Change;
import io.noticedb.api.Entry;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.StringJoiner;

/** Prints what a watch delivers: a version, a type, and the fields of that type. */
final class ChangeLines {
  private final Encoding encoding;
  private final boolean json;
  private final Output out;

  ChangeLines(Encoding encoding, boolean json, Output out) {
    this.encoding = encoding;
    this.json = json;
    this.out = out;
  }

  void change(long version, Change change) {
    Map<String, byte[]> fields = new LinkedHashMap<>();
    if (change instanceof Change.Put put) {
      fields.put("key", put.entry().key());
      fields.put("value", put.entry().value());
      print(version, "put", fields, put.entry().expiresAtMillis());
    } else if (change instanceof Change.Delete delete) {
      print(version, "del", Map.of("key", delete.key()), Entry.NEVER);
    } else if (change instanceof Change.DeleteRange removal) {
      fields.put("start", removal.range().start());
      byte[] end = removal.range().end();
      if (end != null) {
        fields.put("end", end);
      }
      print(version, "del-range", fields, Entry.NEVER);
    } else {
      throw new IllegalArgumentException("no line for " + change);
    }
  }

  void progress(long version) {
    print(version, "progress", Map.of(), Entry.NEVER);
  }

  private void print(long version, String type, Map<String, byte[]> fields, long expiresAtMillis) {
    if (json) {
      JsonObject object = new JsonObject();
      object.addProperty("version", version);
      object.addProperty("type", type);
      fields.forEach((name, bytes) -> encoding.add(object, name, bytes));
      Encoding.addExpiry(object, expiresAtMillis);
      out.json(object);
    } else {
      StringJoiner line = new StringJoiner("\t").add(Long.toString(version)).add(type);
      fields.values().forEach(bytes -> line.add(encoding.show(bytes)));
      out.line(line.toString());
    }
  }
}
