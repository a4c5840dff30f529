package io.noticedb.cli.server;

import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.TimeSpan;
import java.time.Duration;
import picocli.CommandLine.Option;

/** How a server with transactions stops. */
final class DrainOption {
  /**
   * Leaves the rest of {@link io.noticedb.cli.process.Termination}'s time for closing the store.
   */
  private static final Duration LONGEST = Duration.ofSeconds(30);

  private Duration timeout = Duration.ofSeconds(5);

  @Option(
      names = "--drain-timeout",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description = "How long open transactions may go on after SIGTERM, up to 30s. Default: 5s.")
  void setTimeout(Duration time) {
    if (time.compareTo(LONGEST) > 0) {
      throw new UsageException("--drain-timeout is at most 30s; give less");
    }
    timeout = time;
  }

  Duration timeout() {
    return timeout;
  }
}
