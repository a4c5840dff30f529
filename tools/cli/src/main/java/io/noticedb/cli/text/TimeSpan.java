package io.noticedb.cli.text;

import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.TypeConversionException;

/** Reads a length of time such as {@code 30s}. */
public final class TimeSpan implements CommandLine.ITypeConverter<Duration> {
  private static final Pattern FORM = Pattern.compile("([0-9]{1,18}) ?([a-z]+)");
  private static final Duration LONGEST = Duration.ofDays(36_500);
  private static final Map<String, Duration> UNITS =
      Map.of(
          "ms", Duration.ofMillis(1),
          "s", Duration.ofSeconds(1),
          "m", Duration.ofMinutes(1),
          "h", Duration.ofHours(1),
          "d", Duration.ofDays(1));

  @Override
  public Duration convert(String text) {
    if (text.equals("0")) {
      return Duration.ZERO;
    }
    Matcher parts = FORM.matcher(text);
    Duration unit = parts.matches() ? UNITS.get(parts.group(2)) : null;
    if (unit == null) {
      throw new TypeConversionException(
          "'%s' is not a time; write a whole number and ms, s, m, h or d, such as 30s"
              .formatted(text));
    }
    long count = Long.parseLong(parts.group(1));
    if (count > LONGEST.dividedBy(unit)) {
      throw new TypeConversionException(
          "'%s' is too long; the most is %sd".formatted(text, LONGEST.toDays()));
    }
    return unit.multipliedBy(count);
  }
}
