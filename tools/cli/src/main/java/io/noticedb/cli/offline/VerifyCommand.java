package io.noticedb.cli.offline;

import io.noticedb.api.DataLossException;
import io.noticedb.backup.Backup;
import io.noticedb.backup.BackupFiles;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.SafeText;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "verify",
    description =
        "Check backups, or a store that is not running, changing nothing. Exits with 1 if it is"
            + " damaged.")
public final class VerifyCommand implements Callable<Integer> {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The directory of a serve, tc, dc or backup. Default: noticedb-data.")
  Path data = Path.of("noticedb-data");

  private final List<String> problems = new ArrayList<>();

  @Override
  public Integer call() {
    try (Output out = new Output()) {
      try {
        verify(out);
      } catch (DataLossException e) {
        problems.add(String.valueOf(e.getMessage()));
      }
      problems.forEach(problem -> out.line("Problem: " + SafeText.printable(problem)));
      out.line(
          problems.isEmpty()
              ? "Sound."
              : "Damaged. Keep these files as they are until the store has been restored.");
    }
    return problems.isEmpty() ? ExitCodes.DONE : ExitCodes.NEGATIVE;
  }

  private void verify(Output out) {
    if (BackupFiles.isIn(data)) {
      try (BackupFiles files = BackupFiles.open(data)) {
        files.check();
        out.line(
            "Backups: checked %s, which can restore version %s"
                .formatted(files.backups().size(), files.describeVersions()));
        Backup last = files.backups().get(files.backups().size() - 1);
        problems.addAll(GapReport.lines("the last backup", last.gaps()));
      }
    } else {
      problems.addAll(StoreVerification.run(data, out));
    }
  }
}
