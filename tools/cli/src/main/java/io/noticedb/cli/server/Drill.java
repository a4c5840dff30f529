package io.noticedb.cli.server;

import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.recovery.FailPoints;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the value of {@code --fail-at}. */
final class Drill {
  private static final Pattern FORM = Pattern.compile("([^:]+)(?::([1-9][0-9]{0,17}))?");

  private Drill() {}

  /** Arms {@code POINT[:N]}, where the point must be one of {@code known}. */
  static FailPoints arm(String text, List<String> known) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches() || !known.contains(parts.group(1))) {
      throw new UsageException(
          "--fail-at takes POINT or POINT:N with N from 1, not '%s'; --fail-at list names the points"
              .formatted(text));
    }
    long pass = parts.group(2) == null ? 1 : Long.parseLong(parts.group(2));
    return FailPoints.haltAt(
        parts.group(1), pass, () -> Runtime.getRuntime().halt(ExitCodes.FAILED));
  }
}
