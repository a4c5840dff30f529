package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.Progress;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.transfer.Import;
import io.noticedb.transfer.Layout;
import io.noticedb.transfer.TransferException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.time.InstantSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "import", description = "Store the records of a JSON Lines, CSV or TSV file.")
public final class ImportCommand extends ClientCommand {
  @Mixin TransferFile file = new TransferFile();
  @Mixin LayoutOptions layoutOptions = new LayoutOptions();

  @Option(
      names = "--from-line",
      paramLabel = "N",
      description = "Resume at this line, as a failed import says. The header is still read.")
  long fromLine = 1;

  @Option(
      names = "--batch-size",
      paramLabel = "N",
      description = "The most records in one commit. Default: 1000.")
  int batchRecords = Import.DEFAULT_BATCH_RECORDS;

  @Option(names = "--dry-run", description = "Read and check the whole file, and call no server.")
  boolean dryRun;

  @Override
  protected int run(NoticeDbClient client, Output out) {
    if (fromLine < 1) {
      throw new UsageException("--from-line counts from 1; leave it out to import every line");
    }
    if (batchRecords < 1 || batchRecords > Import.MAX_BATCH_RECORDS) {
      throw new UsageException("--batch-size takes 1 to " + Import.MAX_BATCH_RECORDS);
    }
    Layout layout = layoutOptions.parse(file.format());
    try {
      report(load(client, layout), out);
      return ExitCodes.DONE;
    } catch (TransferException e) {
      int exitCode = dryRun && e.blamesContent() ? ExitCodes.NEGATIVE : ExitCodes.FAILED;
      throw new CommandException(exitCode, String.valueOf(e.getMessage()), e);
    }
  }

  private Import.Result load(NoticeDbClient client, Layout layout) {
    // A channel, unlike System.in, can be closed under a thread that waits for it.
    FileChannel in =
        file.isStandardStream() ? invocation().in().getChannel() : Import.open(file.path);
    try (Progress progress = progressThrough(in);
        Import work =
            new Import(
                file.isStandardStream() ? new PipedInput(in) : in, layout, fromLine, progress)) {
      invocation().onStop().accept(work::close);
      InstantSource clock = InstantSource.system();
      return dryRun ? work.check(clock) : work.into(client::commit, batchRecords, clock);
    }
  }

  private Progress progressThrough(FileChannel in) {
    if (file.isStandardStream() && invocation().isInteractive()) {
      return Progress.hidden();
    }
    long bytes;
    try {
      bytes = in.size();
    } catch (IOException notAFile) {
      bytes = 0;
    }
    return invocation()
        .progress(dryRun ? "Checking" : "Importing", bytes > 0 ? bytes : Progress.UNKNOWN);
  }

  private void report(Import.Result result, Output out) {
    result.notes().forEach(note -> invocation().printError("note: " + note));
    if (json) {
      JsonObject object = new JsonObject();
      object.addProperty("records", result.records());
      object.addProperty("expired", result.expired());
      object.addProperty("dry_run", dryRun);
      out.json(object);
    } else {
      out.line(
          (dryRun ? "Would import " : "Imported ")
              + Import.records(result.records())
              + (result.expired() == 0 ? "" : "; %s had expired".formatted(result.expired())));
    }
  }
}
