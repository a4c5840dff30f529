package io.noticedb.cli.offline;

import io.noticedb.backup.Restore;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.Progress;
import io.noticedb.cli.text.Words;
import io.noticedb.tc.base.KeyLayout;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "restore",
    description =
        "Make a new store from backups, with no server running. Exits with 1 if it lacks keys.")
public final class RestoreCommand extends Subcommand {
  @Parameters(paramLabel = "DIR", description = "The directory that 'backup' wrote.")
  Path folder = Path.of("");

  @Option(
      names = "--data",
      paramLabel = "NEW",
      required = true,
      description = "An empty or missing directory for the store.")
  Path data = Path.of("");

  @Option(
      names = "--to-version",
      paramLabel = "N",
      description = "Stop after this commit. Default: the end of the last backup.")
  @Nullable Long version;

  @Option(
      names = "--split-at",
      paramLabel = "KEY",
      description = "Begin one more DC at this key, in NEW/dc1, NEW/dc2 and so on.")
  List<String> boundaries = new ArrayList<>();

  @Override
  protected int run(Output out) {
    List<byte[]> keys = boundaries.stream().map(Words::unescape).toList();
    KeyLayout layout = UsageException.ifInvalid(() -> KeyLayout.splitAt(keys));
    Restore.Result result;
    try (Progress progress = invocation().progress("Restoring", Progress.UNKNOWN)) {
      result = Restore.run(folder, data, layout, version, Instant.now(), progress);
    }
    out.format(
        "Restored version %s into %s. New commits follow version %s",
        result.version(), data, result.firstVersion());
    GapReport.lines("The new store", result.gaps()).forEach(out::line);
    return GapReport.exitCode(result.gaps());
  }
}
