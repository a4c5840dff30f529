package io.noticedb.torture.workload;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.torture.history.Anomaly;
import java.util.Locale;

/** The keys that begin with some text. */
record KeyPrefix(String text) {
  /** The keys beneath this prefix and a number. Numbers keep their order. */
  KeyPrefix child(int number) {
    return child(String.format(Locale.ROOT, "%08d", number));
  }

  KeyPrefix child(String name) {
    return new KeyPrefix(text + name + "/");
  }

  /** The first of these keys. */
  byte[] key() {
    return text.getBytes(UTF_8);
  }

  KeyRange range() {
    return KeyRange.prefix(key());
  }

  /** The number of the child that holds the entry. */
  int numberOf(Entry entry) {
    String key = new String(entry.key(), UTF_8);
    if (!key.startsWith(text)) {
      throw new Violation(Anomaly.Kind.WRONG_DATA, "a read of %s returned %s", text, entry);
    }
    return Integer.parseInt(key, text.length(), key.indexOf('/', text.length()), 10);
  }
}
