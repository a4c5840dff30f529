package io.noticedb.cli.client;

import io.noticedb.api.Mutation;
import io.noticedb.cli.process.UsageException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "del", description = "Remove a key, if it exists, or every key in a range.")
public final class DelCommand extends WriteCommand {
  @Parameters(arity = "0..1", paramLabel = "KEY")
  @Nullable String key;

  @Mixin RangeOptions range = new RangeOptions();

  @Option(names = "--all", description = "Remove every key in the store.")
  boolean all;

  @Override
  Mutation mutation() {
    if (Stream.of(key != null, range.isGiven(), all).filter(given -> given).count() != 1) {
      throw new UsageException(
          "del needs one of a KEY, a range (--prefix, --start, --end) and --all");
    }
    if (key != null) {
      return new Mutation.Delete(encoding.parse(key));
    }
    // An unset shell variable must not widen what is removed.
    if ("".equals(range.prefix) || "".equals(range.start)) {
      throw new UsageException(
          "an empty --prefix or --start matches every key; leave it out, or use --all");
    }
    return new Mutation.DeleteRange(range.parse(encoding));
  }
}
