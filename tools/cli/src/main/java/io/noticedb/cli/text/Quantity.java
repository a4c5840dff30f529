package io.noticedb.cli.text;

import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** Writes numbers for people, the same under any locale. */
public final class Quantity {
  private static final List<String> SIZES = List.of("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB");
  private static final MathContext THREE_DIGITS = new MathContext(3);

  private Quantity() {}

  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  public static String bytes(long bytes) {
    double amount = (double) bytes;
    int unit = 0;
    while (amount >= 999.5) {
      amount /= 1024;
      unit++;
    }
    return rounded(amount) + " " + SIZES.get(unit);
  }

  public static String time(Duration time) {
    if (time.toDays() > 0) {
      return "%s d %s h".formatted(time.toDays(), time.toHoursPart());
    }
    if (time.toHours() > 0) {
      return "%s h %s min".formatted(time.toHours(), time.toMinutesPart());
    }
    if (time.toMinutes() > 0) {
      return "%s min %s s".formatted(time.toMinutes(), time.toSecondsPart());
    }
    double millis = (double) time.toNanos() / 1e6;
    return millis >= 999.5 ? rounded(millis / 1000) + " s" : rounded(millis) + " ms";
  }

  /** Never rounds up to 100%. */
  public static String percent(long part, long whole) {
    return rounded(Math.min(100.0 * (double) part / (double) whole, part < whole ? 99.9 : 100))
        + "%";
  }

  private static String rounded(double amount) {
    return BigDecimal.valueOf(amount).round(THREE_DIGITS).stripTrailingZeros().toPlainString();
  }
}
