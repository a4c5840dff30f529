package io.noticedb.cli.client;

import io.noticedb.api.Cursor;
import io.noticedb.api.Scan;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.Progress;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.transfer.Export;
import io.noticedb.transfer.Format;
import io.noticedb.transfer.Import;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "export", description = "Write one snapshot as JSON Lines, CSV or TSV.")
public final class ExportCommand extends ClientCommand {
  @Mixin TransferFile file = new TransferFile();
  @Mixin RangeOptions range = new RangeOptions();

  @Option(names = "--hex", description = "The range's bounds are hexadecimal.")
  boolean hex;

  @Option(
      names = "--bom",
      description = "Begin with a byte-order mark, by which Excel knows UTF-8.")
  boolean byteOrderMark;

  @Mixin AtOption at = new AtOption();

  @Override
  protected int run(NoticeDbClient client, Output out) {
    Format format = file.format();
    if (byteOrderMark && format == Format.JSONL) {
      throw new UsageException(
          "JSON Lines has no byte-order mark; drop --bom, or give --format csv");
    }
    Encoding bounds = new Encoding();
    bounds.hex = hex;
    Scan keys = Scan.of(range.parse(bounds));
    at.read(new TransactionScope(client), reads -> export(() -> reads.scan(keys), format, out));
    return ExitCodes.DONE;
  }

  private void export(Supplier<Cursor> scan, Format format, Output out) {
    boolean stream = file.isStandardStream() || Export.isStream(file.path);
    invocation().interruptOnStop();
    long records;
    try (Progress progress = progress(stream)) {
      Export export = new Export(format, byteOrderMark, progress);
      records =
          file.isStandardStream()
              ? export.toStream(scan, invocation().out().getChannel())
              : export.toFile(scan, file.path);
    }
    if (!stream && json) {
      out.json("records", records);
    } else if (!stream) {
      out.format("Exported %s to %s", Import.records(records), file.path);
    }
  }

  /** The records themselves, or the command that reads them, may be using the terminal. */
  private Progress progress(boolean stream) {
    return stream && !Files.isRegularFile(Path.of("/dev/stdout"))
        ? Progress.hidden()
        : invocation().progress("Exporting", Progress.UNKNOWN);
  }
}
