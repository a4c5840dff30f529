package io.noticedb.cli;

import io.noticedb.api.DataLossException;
import io.noticedb.backup.BackupFiles;
import io.noticedb.dc.DcFiles;
import io.noticedb.dc.DcVerification;
import io.noticedb.recovery.Component;
import io.noticedb.recovery.Directory;
import io.noticedb.recovery.DiskDirectory;
import io.noticedb.recovery.Home;
import io.noticedb.tc.TcFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "verify",
    description =
        "Check backups, or a store that is not running, changing nothing. Exits with 1 if it is damaged.")
final class VerifyCommand implements Callable<Integer> {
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
      problems.forEach(problem -> out.line("Problem: " + Text.printable(problem)));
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
      }
    } else {
      Map<Component, Directory> found = StoreFiles.find(data);
      verify(found.get(Component.TC), found.get(Component.DC), out);
    }
  }

  private void verify(
      @Nullable Directory tcDirectory, @Nullable Directory dcDirectory, Output out) {
    try (TcFiles tc = tcDirectory == null ? null : unlessDamaged(() -> TcFiles.open(tcDirectory));
        DcFiles dc = dcDirectory == null ? null : unlessDamaged(() -> DcFiles.open(dcDirectory))) {
      if (tc != null) {
        out.line(
            "Redo log: checked %s commits in %s segments"
                .formatted(tc.summary().commits(), tc.summary().segments()));
      }
      if (dc != null) {
        verifyPages(dc, out);
      }
      if (tc != null && dc != null && problems.isEmpty()) {
        Optional.ofNullable(Agreement.check(tc, dc)).ifPresent(problems::add);
        out.line("TC and DC: compared the log with the tree");
      }
      boolean lacksDc = dcDirectory == null && tc != null && tc.handshake().dcId() != null;
      boolean lacksTc = tcDirectory == null && dc != null && dc.isPaired();
      if ((lacksDc || lacksTc) && Home.componentIn(DiskDirectory.at(data)) == null) {
        problems.add(
            data.resolve(lacksDc ? "dc" : "tc")
                + " is missing or emptied; put it back, or verify the other half by its own directory");
      }
    }
  }

  private void verifyPages(DcFiles dc, Output out) {
    DcVerification result = DcVerification.of(dc);
    problems.addAll(result.problems());
    out.line("Tree: checked %s pages in %s segments".formatted(result.pages(), result.segments()));
    if (result.missingTerms() + result.staleTerms() > 0) {
      out.line(
          "Index: the next start will post %s missing terms and drop %s stale ones, as usual after a crash"
              .formatted(result.missingTerms(), result.staleTerms()));
    }
  }

  private <T> @Nullable T unlessDamaged(Supplier<T> opening) {
    try {
      return opening.get();
    } catch (DataLossException e) {
      problems.add(String.valueOf(e.getMessage()));
      return null;
    }
  }
}
