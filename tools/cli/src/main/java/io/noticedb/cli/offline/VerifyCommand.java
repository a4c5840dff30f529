package io.noticedb.cli.offline;

import io.noticedb.api.DataLossException;
import io.noticedb.backup.Backup;
import io.noticedb.backup.BackupFiles;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Output;
import io.noticedb.dc.DcFiles;
import io.noticedb.dc.DcVerification;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.tc.TcFiles;
import io.noticedb.tc.base.KeyLayout;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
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

  private final List<String> problems = new ArrayList<>();

  @Override
  protected int run(Output out) {
    try {
      if (BackupFiles.isIn(data)) {
        verifyBackups(out);
      } else {
        verifyStore(out);
      }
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

  private void verifyBackups(Output out) {
    try (BackupFiles files = BackupFiles.open(data)) {
      files.check();
      List<Backup> backups = files.backups();
      out.format(
          "Backups: checked %s, which can restore version %s",
          backups.size(), files.describeVersions());
      problems.addAll(GapReport.lines("the last backup", backups.get(backups.size() - 1).gaps()));
    }
  }

  private void verifyStore(Output out) {
    Map<Component, Directory> found = StoreFiles.find(data);
    Directory tcDirectory = found.get(Component.TC);
    boolean whole = DataDirectory.componentIn(DiskDirectory.at(data)) == null;
    try (TcFiles tc = tcDirectory == null ? null : unlessDamaged(() -> TcFiles.open(tcDirectory))) {
      if (tc != null) {
        out.format(
            "Redo log: checked %s commits in %s segments",
            tc.summary().commits(), tc.summary().segments());
      }
      if (tc == null || !whole) {
        Optional.ofNullable(found.get(Component.DC))
            .ifPresent(dc -> verifyDc(dc, null, id -> null, whole && tcDirectory == null, out));
      } else if (tc.hasFirstLayout()) {
        tc.dcs().forEach(dc -> verifyInOwnFolder(tc, dc, out));
      } else {
        // Moves leave no rule for the folders, and the DCs may be on other machines.
        for (Directory dc : StoreFiles.dcsIn(data)) {
          verifyDc(
              dc,
              tc,
              id ->
                  tc.dcs().stream()
                      .filter(it -> id.equals(it.handshake().dcId()))
                      .findAny()
                      .orElse(null),
              false,
              out);
        }
      }
    }
  }

  private void verifyInOwnFolder(TcFiles tc, TcFiles.Dc known, Output out) {
    Path folder = data.resolve(KeyLayout.folderName(known.number()));
    Directory directory = StoreFiles.holding(Component.DC, folder);
    if (directory != null) {
      verifyDc(directory, tc, id -> known, false, out);
    } else if (known.handshake().dcId() != null) {
      problems.add(missing(folder));
    }
  }

  /** {@code byId} gives what the TC knows of the DC, or null if it is none of its own. */
  private void verifyDc(
      Directory directory,
      @Nullable TcFiles tc,
      Function<UUID, TcFiles.@Nullable Dc> byId,
      boolean lacksTc,
      Output out) {
    try (DcFiles dc = unlessDamaged(() -> DcFiles.open(directory))) {
      if (dc == null) {
        return;
      }
      verifyPages(dc, out);
      TcFiles.Dc known = byId.apply(dc.id());
      if (tc != null && known != null && problems.isEmpty()) {
        Optional.ofNullable(ConsistencyCheck.check(tc, known, dc)).ifPresent(problems::add);
        out.line("TC and DC: compared the log with the tree");
      }
      if (lacksTc && dc.isPaired()) {
        problems.add(missing(data.resolve("tc")));
      }
    }
  }

  private void verifyPages(DcFiles dc, Output out) {
    DcVerification result = DcVerification.of(dc);
    problems.addAll(result.problems());
    out.format("Tree: checked %s pages in %s segments", result.pages(), result.segments());
    if (result.missingTerms() + result.staleTerms() > 0) {
      out.format(
          "Index: the next start will post %s missing terms and drop %s stale ones, as usual after"
              + " a crash",
          result.missingTerms(), result.staleTerms());
    }
  }

  private static String missing(Path folder) {
    return folder + " is missing or emptied; put it back, or verify the rest by its own directory";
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
