package io.noticedb.cli.text;

import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.format.ResolverStyle;
import java.time.temporal.TemporalAccessor;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.TypeConversionException;

/** A point in a store's past: a version, or else a time. */
public record When(long version, @Nullable Instant time) {
  /** How the help of an option describes its value. */
  public static final String FORMS =
      "a version, a time such as 2027-01-31T09:30:00Z, or a span ago such as 5m";

  private static final Pattern SPAN = Pattern.compile("([0-9]+ ?[a-z]+?)(?: ago)?");

  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE)
          .appendPattern("[['T'][ ]")
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .appendPattern("[ ]")
          .parseLenient()
          .optionalStart()
          .appendOffset("+HH", "Z")
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  /** Starts a read-only transaction there. */
  public Transaction beginIn(Store store) {
    return time == null ? store.beginAt(version) : store.beginAt(time);
  }

  /** Reads one. A time without an offset is local, and a date alone means the start of that day. */
  public static final class Parser implements CommandLine.ITypeConverter<When> {
    @Override
    public When convert(String text) {
      if (text.matches("[0-9]{1,18}")) {
        return new When(Long.parseLong(text), null);
      }
      Matcher span = SPAN.matcher(text);
      return new When(
          0,
          span.matches()
              ? Instant.now().minus(new TimeSpan().convert(span.group(1)))
              : parseTime(text));
    }

    private static Instant parseTime(String text) {
      try {
        TemporalAccessor parsed =
            TIME.parseBest(text, Instant::from, LocalDateTime::from, LocalDate::from);
        if (parsed instanceof Instant instant) {
          return instant;
        }
        LocalDateTime local =
            parsed instanceof LocalDate day ? day.atStartOfDay() : (LocalDateTime) parsed;
        return local.atZone(ZoneId.systemDefault()).toInstant();
      } catch (DateTimeParseException e) {
        throw new TypeConversionException(
            "'%s' is no point in the past; write %s".formatted(text, FORMS));
      }
    }
  }
}
