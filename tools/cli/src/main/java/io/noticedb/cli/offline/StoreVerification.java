package io.noticedb.cli.offline;

import io.noticedb.api.DataLossException;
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
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Checks the directories of one store. One thread may call. */
final class StoreVerification {
  private final Path data;
  private final Output out;
  private final List<String> problems = new ArrayList<>();

  private StoreVerification(Path data, Output out) {
    this.data = data;
    this.out = out;
  }

  /** Prints what it checks, and returns the problems. */
  static List<String> run(Path data, Output out) {
    StoreVerification verification = new StoreVerification(data, out);
    Map<Component, Directory> found = StoreFiles.find(data);
    verification.verify(found.get(Component.TC), found.get(Component.DC));
    return verification.problems;
  }

  private void verify(@Nullable Directory tcDirectory, @Nullable Directory firstDc) {
    boolean whole = DataDirectory.componentIn(DiskDirectory.at(data)) == null;
    try (TcFiles tc = tcDirectory == null ? null : unlessDamaged(() -> TcFiles.open(tcDirectory))) {
      if (tc != null) {
        out.format(
            "Redo log: checked %s commits in %s segments",
            tc.summary().commits(), tc.summary().segments());
      }
      int dcs = tc == null || !whole ? 1 : tc.layout().size();
      for (int number = 0; number < dcs; number++) {
        Path folder = data.resolve(KeyLayout.folderName(number));
        Directory directory = number == 0 ? firstDc : StoreFiles.holding(Component.DC, folder);
        if (directory != null) {
          verifyDc(directory, number, tc, whole && tcDirectory == null);
        } else if (whole && tc != null && tc.handshake(number).dcId() != null) {
          problems.add(missing(folder));
        }
      }
    }
  }

  private void verifyDc(Directory directory, int number, @Nullable TcFiles tc, boolean lacksTc) {
    try (DcFiles dc = unlessDamaged(() -> DcFiles.open(directory))) {
      if (dc == null) {
        return;
      }
      verifyPages(dc);
      if (tc != null && problems.isEmpty()) {
        Optional.ofNullable(ConsistencyCheck.check(tc, number, dc)).ifPresent(problems::add);
        out.line("TC and DC: compared the log with the tree");
      }
      if (lacksTc && dc.isPaired()) {
        problems.add(missing(data.resolve("tc")));
      }
    }
  }

  private void verifyPages(DcFiles dc) {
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
