package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.Cursor;
import io.noticedb.api.Scan;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.Termination;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.Progress;
import io.noticedb.cli.text.SafeText;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.transfer.Export;
import io.noticedb.transfer.Format;
import io.noticedb.transfer.Import;
import io.noticedb.transfer.TransferException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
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
    Supplier<Cursor> scan = () -> client.scan(keys);
    boolean stream = file.isStandardStream() || Export.isStream(file.path);
    Termination.onSignal(Thread.currentThread()::interrupt);
    long records;
    try (Progress progress = progress(stream)) {
      Export export = new Export(format, byteOrderMark, progress);
      records =
          file.isStandardStream()
              ? export.toStream(scan, new FileOutputStream(FileDescriptor.out).getChannel())
              : export.toFile(scan, file.path);
    } catch (TransferException e) {
      throw new CommandException(ExitCodes.FAILED, String.valueOf(e.getMessage()), e);
    }
    if (!stream) {
      report(records, out);
    }
    return ExitCodes.DONE;
  }

  /** The records themselves, or the command that reads them, may be using the terminal. */
  private static Progress progress(boolean stream) {
    return stream && !Files.isRegularFile(Path.of("/dev/stdout"))
        ? Progress.hidden()
        : Progress.of("Exporting", Progress.UNKNOWN);
  }

  private void report(long records, Output out) {
    if (json) {
      JsonObject object = new JsonObject();
      object.addProperty("records", records);
      out.json(object);
    } else {
      out.line(
          SafeText.printable("Exported %s to %s".formatted(Import.records(records), file.path)));
    }
  }
}
