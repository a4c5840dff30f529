package io.noticedb.cli.text;

import com.google.gson.JsonObject;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.cli.process.UsageException;
import io.noticedb.transfer.Characters;
import java.util.Base64;
import java.util.HexFormat;
import picocli.CommandLine.Option;

/** How keys and values are written in arguments and in output. */
public final class Encoding {
  @Option(names = "--hex", description = "Read and print keys and values as hexadecimal.")
  public boolean hex;

  public byte[] parse(String argument) {
    try {
      return hex ? HexFormat.of().parseHex(argument) : Words.bytes(argument);
    } catch (IllegalArgumentException e) {
      throw new UsageException(
          Keys.describe(Words.bytes(argument))
              + " is not hexadecimal; with --hex, write two digits for each byte");
    }
  }

  public String show(byte[] bytes) {
    return hex ? HexFormat.of().formatHex(bytes) : SafeText.escape(bytes);
  }

  public JsonObject toJson(Entry entry) {
    JsonObject object = new JsonObject();
    add(object, "key", entry.key());
    add(object, "value", entry.value());
    object.addProperty("version", entry.version());
    addExpiry(object, entry.expiresAtMillis());
    return object;
  }

  /** A range that runs to the last key has no {@code end}. */
  public JsonObject toJson(KeyRange range) {
    JsonObject object = new JsonObject();
    add(object, "start", range.start());
    byte[] end = range.end();
    if (end != null) {
      add(object, "end", end);
    }
    return object;
  }

  public static void addExpiry(JsonObject object, long expiresAtMillis) {
    if (expiresAtMillis != Entry.NEVER) {
      object.addProperty("expires_at_unix_millis", expiresAtMillis);
    }
  }

  public void add(JsonObject object, String name, byte[] bytes) {
    String text = Characters.ofUtf8(bytes);
    if (hex) {
      object.addProperty(name + "_hex", show(bytes));
    } else if (text != null) {
      object.addProperty(name, text);
    } else {
      object.addProperty(name + "_base64", Base64.getEncoder().encodeToString(bytes));
    }
  }
}
