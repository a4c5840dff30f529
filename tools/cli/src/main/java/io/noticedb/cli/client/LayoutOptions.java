package io.noticedb.cli.client;

import io.noticedb.cli.process.UsageException;
import io.noticedb.transfer.Format;
import io.noticedb.transfer.Layout;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say how to read a file to import. */
final class LayoutOptions {
  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Such as windows-1252. Default: UTF-8, or the UTF-16 or UTF-32 that it shows.")
  @Nullable String encoding;

  @Option(names = "--skip-lines", paramLabel = "N", description = "Pass over the first N lines.")
  long skipLines;

  @Option(
      names = "--key-column",
      paramLabel = "COLUMN",
      description = "A name, or a number from 1. Default: 'key', or the first of two.")
  @Nullable String keyColumn;

  @Option(
      names = "--value-column",
      paramLabel = "COLUMN",
      description = "A name, or a number from 1. Default: 'value', or the second of two.")
  @Nullable String valueColumn;

  @Option(names = "--header", description = "The table's first row names its columns.")
  boolean header;

  @Option(names = "--no-header", description = "Every row is a record.")
  boolean noHeader;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      description = "One character, or 'tab'. Default: the comma, semicolon or tab that it shows.")
  @Nullable String delimiter;

  @Option(names = "--no-quotes", description = "A quote in a table is just a character.")
  boolean noQuotes;

  @Option(names = "--keep-spaces", description = "Keep the spaces around unquoted fields.")
  boolean keepSpaces;

  Layout parse(Format format) {
    if (skipLines < 0) {
      throw new UsageException("--skip-lines must not be negative; leave it out to skip none");
    }
    if (header && noHeader) {
      throw new UsageException("--header and --no-header contradict each other; give one");
    }
    boolean columns = keyColumn != null || valueColumn != null || delimiter != null;
    if (format == Format.JSONL && (columns || header || noHeader || noQuotes || keepSpaces)) {
      throw new UsageException(
          "JSON Lines has no columns, header or delimiter; drop those flags, or give --format csv");
    }
    return new Layout(
        format,
        charset(),
        skipLines,
        separator(),
        (header || noHeader) ? Boolean.valueOf(header) : null,
        checked("--key-column", keyColumn),
        checked("--value-column", valueColumn),
        !noQuotes,
        keepSpaces);
  }

  private @Nullable String checked(String flag, @Nullable String column) {
    if (column != null && (column.isBlank() || column.matches("0+|-[0-9]+"))) {
      throw new UsageException(flag + " takes a name, or a number from 1");
    }
    if (column != null && noHeader && !column.matches("[0-9]+")) {
      throw new UsageException("with --no-header the columns have no names; give numbers");
    }
    return column;
  }

  private @Nullable Charset charset() {
    try {
      // Java's own cp932 and cp949 are IBM's code pages, and people mean those of Windows.
      return encoding == null
          ? null
          : Charset.forName(encoding.replaceFirst("(?i)^cp-?(874|932|936|949|950)$", "ms$1"));
    } catch (IllegalArgumentException e) {
      throw new UsageException(
          "no encoding is called '%s'; give one such as windows-1252, Shift_JIS or UTF-16LE"
              .formatted(encoding));
    }
  }

  private @Nullable Character separator() {
    if (delimiter == null) {
      return null;
    }
    String text = delimiter.equalsIgnoreCase("tab") || delimiter.equals("\\t") ? "\t" : delimiter;
    if (text.length() != 1 || "\"\r\n".contains(text)) {
      throw new UsageException(
          "--delimiter takes 'tab', or one character that is no quote or line break");
    }
    return text.charAt(0);
  }
}
