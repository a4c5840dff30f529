package io.noticedb.transfer;

import com.google.gson.JsonObject;
import io.noticedb.api.Entry;
import java.io.IOException;
import java.io.Writer;
import java.util.Base64;

/** Writes one object a line, with no character that a terminal would act on. */
record JsonSink(Writer out) implements Sink {
  @Override
  public void write(Entry entry) throws IOException {
    JsonObject object = new JsonObject();
    put(object, Fields.KEY, entry.key());
    put(object, Fields.VALUE, entry.value());
    if (entry.expiresAtMillis() != Entry.NEVER) {
      object.addProperty(Fields.EXPIRY, entry.expiresAtMillis());
    }
    writeSafely(object.toString());
    out.write('\n');
  }

  private static void put(JsonObject object, String name, byte[] bytes) {
    String text = Characters.ofUtf8(bytes);
    object.addProperty(
        text == null ? name + Fields.BASE64 : name,
        text == null ? Base64.getEncoder().encodeToString(bytes) : text);
  }

  /** JSON allows some unsafe characters in a string, and Gson leaves those as they are. */
  private void writeSafely(String json) throws IOException {
    int start = 0;
    for (int i = 0; i < json.length(); i++) {
      if (Characters.isUnsafe(json.charAt(i))) {
        out.write(json, start, i - start);
        out.write(Characters.escapeIfUnsafe(json.charAt(i)));
        start = i + 1;
      }
    }
    out.write(json, start, json.length() - start);
  }
}
