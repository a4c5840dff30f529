package io.noticedb.cli.client;

import io.noticedb.api.Mutation;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.TimeSpan;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "put", description = "Store a value.")
public final class PutCommand extends WriteCommand {
  @Parameters(index = "0", paramLabel = "KEY")
  String key = "";

  @Parameters(index = "1", paramLabel = "VALUE")
  String value = "";

  @Option(
      names = "--ttl",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description = "Expire the key this long after the commit, such as 30s or 7d.")
  @Nullable Duration timeToLive;

  @Override
  Mutation mutation() {
    if (Duration.ZERO.equals(timeToLive)) {
      throw new UsageException("--ttl must be at least 1ms; leave it out to keep the key for good");
    }
    return new Mutation.Put(
        encoding.parse(key),
        encoding.parse(value),
        timeToLive == null ? Duration.ZERO : timeToLive);
  }
}
