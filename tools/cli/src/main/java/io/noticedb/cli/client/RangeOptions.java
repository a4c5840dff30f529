package io.noticedb.cli.client;

import io.noticedb.api.KeyRange;
import io.noticedb.cli.text.Encoding;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that pick a range: the keys that meet all of them. */
final class RangeOptions {
  @Option(names = "--prefix", paramLabel = "P", description = "Only the keys that begin with P.")
  @Nullable String prefix;

  @Option(names = "--start", paramLabel = "KEY", description = "Only KEY and the keys after it.")
  @Nullable String start;

  @Option(names = "--end", paramLabel = "KEY", description = "Only the keys before KEY.")
  @Nullable String end;

  boolean isGiven() {
    return prefix != null || start != null || end != null;
  }

  KeyRange parse(Encoding encoding) {
    KeyRange bounds =
        KeyRange.of(
            encoding.parse(start == null ? "" : start), end == null ? null : encoding.parse(end));
    return prefix == null ? bounds : bounds.intersect(KeyRange.prefix(encoding.parse(prefix)));
  }
}
