package io.noticedb.dc;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.DataLossException;
import io.noticedb.dc.page.PageCheck;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.tree.TreeRecovery;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.log.Segment;
import java.util.ArrayList;
import java.util.List;

/**
 * The result of checking every byte of a DC that is not running.
 *
 * @param problems each says what is damaged, where, and what to do; empty if the DC is sound
 * @param missingTerms index terms that a crash cut off. The next start posts them, so they are no
 *     problem
 * @param staleTerms likewise, terms of pages that were merged away
 */
public record DcVerification(
    List<String> problems, int segments, long pages, int missingTerms, int staleTerms) {
  private static final int MAX_PROBLEMS = 100;

  public static DcVerification of(Directory directory) {
    try (DcFiles files = DcFiles.open(directory)) {
      return of(files);
    } catch (DataLossException e) {
      return new DcVerification(List.of(String.valueOf(e.getMessage())), 0, 0, 0, 0);
    }
  }

  public static DcVerification of(DcFiles files) {
    List<String> problems = new ArrayList<>();
    List<Segment> segments = files.store.segments();
    files.table.pages().forEach(page -> attempt(() -> PageCheck.run(files.store, page), problems));
    boolean pagesAreSound = problems.isEmpty();
    segments.forEach(segment -> attempt(() -> files.store.checkFrames(segment), problems));
    if (pagesAreSound) {
      problems.replaceAll(problem -> problem + " (no page needs these bytes, so no key is lost)");
    }
    if (problems.isEmpty() && files.table.hasHistoryFrames()) {
      attempt(() -> files.store.replayHistory(PageCheck::unpackHistory), problems);
    }
    files
        .store
        .dictionaries()
        .flaws()
        .forEach(
            flaw ->
                problems.add(flaw + " (a start mends it from its other file, so no key is lost)"));
    long pages = files.table.pages().count();
    if (problems.isEmpty()) {
      try {
        TreeRecovery index =
            new TreeRecovery(
                files.store, files.table, Tuning.DEFAULT, 0, new MetricRegistry(), Probe.NONE);
        return new DcVerification(
            problems, segments.size(), pages, index.missingTerms(), index.staleTerms());
      } catch (DataLossException e) {
        problems.add(String.valueOf(e.getMessage()));
      }
    }
    return new DcVerification(problems, segments.size(), pages, 0, 0);
  }

  private static void attempt(Runnable check, List<String> problems) {
    try {
      if (problems.size() < MAX_PROBLEMS) {
        check.run();
      }
    } catch (DataLossException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
  }
}
