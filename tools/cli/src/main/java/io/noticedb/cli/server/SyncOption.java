package io.noticedb.cli.server;

import io.noticedb.tc.Sync;
import picocli.CommandLine.Option;

/** The option of the two commands that keep a redo log. */
final class SyncOption {
  @Option(
      names = "--sync",
      paramLabel = "always|interval",
      description = "With 'interval', a power cut may lose the latest commits. Default: always.")
  Sync mode = Sync.ALWAYS;
}
