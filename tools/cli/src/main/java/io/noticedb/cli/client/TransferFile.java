package io.noticedb.cli.client;

import io.noticedb.cli.process.UsageException;
import io.noticedb.transfer.Format;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The file that {@code import} or {@code export} is given, and its format. */
final class TransferFile {
  @Parameters(paramLabel = "FILE", description = "A file, or - for standard input or output.")
  Path path = Path.of("");

  @Option(
      names = "--format",
      paramLabel = "jsonl|csv|tsv",
      description = "Default: what the extension says, and jsonl for -.")
  @Nullable Format given;

  boolean isStandardStream() {
    return path.toString().equals("-");
  }

  Format format() {
    Format format = given != null ? given : isStandardStream() ? Format.JSONL : Format.of(path);
    if (format == null) {
      throw new UsageException(
          "the name %s does not show a format; give --format jsonl, csv or tsv".formatted(path));
    }
    return format;
  }
}
