package io.noticedb.torture;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32C;

/** All that a store holds, as a line for each record. The workloads keep that small. */
record StoreDump(List<String> lines) {
  static StoreDump of(Store store) {
    List<String> lines = new ArrayList<>();
    try (Cursor cursor = store.scan(Scan.all())) {
      cursor.forEachRemaining(entry -> lines.add(line(entry)));
    }
    return new StoreDump(lines);
  }

  static String line(Entry entry) {
    CRC32C sum = new CRC32C();
    sum.update(entry.key());
    sum.update(entry.value());
    return "%s at version %s, expiry %s, checksum %08x"
        .formatted(
            Keys.describe(entry.key()), entry.version(), entry.expiresAtMillis(), sum.getValue());
  }

  /** Describes the first place where the two differ, if they do. */
  Optional<String> differenceFrom(StoreDump other) {
    for (int i = 0; i < Math.max(lines.size(), other.lines.size()); i++) {
      if (!at(i).equals(other.at(i))) {
        return Optional.of("%s against %s".formatted(at(i), other.at(i)));
      }
    }
    return Optional.empty();
  }

  private String at(int index) {
    return index < lines.size() ? lines.get(index) : "no more records";
  }
}
