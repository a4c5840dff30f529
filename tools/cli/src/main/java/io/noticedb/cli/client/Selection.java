package io.noticedb.cli.client;

import io.noticedb.api.KeyRange;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What a command that destroys data acts on: one key, a range or, if it says so, everything. */
final class Selection {
  @Parameters(arity = "0..1", paramLabel = "KEY")
  @Nullable String key;

  @Mixin RangeOptions range = new RangeOptions();

  @Option(names = "--all", description = "Every key in the store.")
  boolean all;

  KeyRange parse(String command, Encoding encoding) {
    if (Stream.of(key != null, range.isGiven(), all).filter(given -> given).count() != 1) {
      throw new UsageException(
          command + " needs one of a KEY, a range (--prefix, --start, --end) and --all");
    }
    if (key != null) {
      return KeyRange.only(encoding.parse(key));
    }
    // An unset shell variable must not widen what is changed.
    if ("".equals(range.prefix) || "".equals(range.start)) {
      throw new UsageException(
          "an empty --prefix or --start matches every key; leave it out, or use --all");
    }
    return range.parse(encoding);
  }
}
