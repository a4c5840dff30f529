package io.noticedb.cli.text;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.TypeConversionException;

/** Reads a size such as {@code 64MiB}. */
public final class ByteSize implements CommandLine.ITypeConverter<Long> {
  private static final Pattern FORM =
      Pattern.compile("([0-9]{1,18}) ?(?:([KMGT])(iB|B)?|B)?", Pattern.CASE_INSENSITIVE);

  @Override
  public Long convert(String text) {
    Matcher parts = FORM.matcher(text);
    if (parts.matches()) {
      String prefix = parts.group(2);
      int power = prefix == null ? 0 : "KMGT".indexOf(prefix.toUpperCase(Locale.ROOT)) + 1;
      long unit = (long) Math.pow("B".equalsIgnoreCase(parts.group(3)) ? 1000 : 1024, power);
      long count = Long.parseLong(parts.group(1));
      if (count <= Long.MAX_VALUE / unit) {
        return count * unit;
      }
    }
    throw new TypeConversionException(
        "'%s' is not a size; write a whole number and a unit, such as 64MiB".formatted(text));
  }
}
