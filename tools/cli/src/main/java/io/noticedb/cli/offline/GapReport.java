package io.noticedb.cli.offline;

import io.noticedb.api.KeyRange;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.recovery.Alarm;
import java.util.List;

/** Says which keys a backup lacks, so that it never passes for whole. */
public final class GapReport {
  private GapReport() {}

  /** One line for each gap. */
  public static List<String> lines(String subject, List<KeyRange> gaps) {
    return gaps.stream()
        .map(gap -> "%s lacks keys in %s (%s)".formatted(subject, gap, Alarm.flagsOf(gap)))
        .toList();
  }

  public static int exitCode(List<KeyRange> gaps) {
    return gaps.isEmpty() ? ExitCodes.DONE : ExitCodes.NEGATIVE;
  }
}
