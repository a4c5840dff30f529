package io.noticedb.cli.offline;

import io.noticedb.api.DataLossException;
import io.noticedb.backup.Backup;
import io.noticedb.backup.BackupFiles;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Output;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "verify",
    description =
        "Check backups, or a store that is not running, changing nothing. Exits with 1 if it is"
            + " damaged.")
public final class VerifyCommand extends Subcommand {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      defaultValue = "noticedb-data",
      description = "The directory of a serve, tc, dc or backup. Default: noticedb-data.")
  Path data = Path.of("");

  @Override
  protected int run(Output out) {
    List<String> problems = new ArrayList<>();
    try {
      problems.addAll(
          BackupFiles.isIn(data) ? verifyBackups(out) : StoreVerification.run(data, out));
    } catch (DataLossException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
    problems.forEach(problem -> out.format("Problem: %s", problem));
    out.line(
        problems.isEmpty()
            ? "Sound."
            : "Damaged. Keep these files as they are until the store has been restored.");
    return problems.isEmpty() ? ExitCodes.DONE : ExitCodes.NEGATIVE;
  }

  private List<String> verifyBackups(Output out) {
    try (BackupFiles files = BackupFiles.open(data)) {
      files.check();
      List<Backup> backups = files.backups();
      out.format(
          "Backups: checked %s, which can restore version %s",
          backups.size(), files.describeVersions());
      return GapReport.lines("the last backup", backups.get(backups.size() - 1).gaps());
    }
  }
}
