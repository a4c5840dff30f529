package io.noticedb.cli.client;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.noticedb.backup.Backup;
import io.noticedb.backup.Download;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.offline.GapReport;
import io.noticedb.cli.offline.StoreFiles;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.Progress;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description =
        "Back up a running server: in full at first, and in increments after that. Exits with 1 if"
            + " the backup lacks keys.")
public final class BackupCommand extends Subcommand {
  @Parameters(paramLabel = "DIR", description = "The directory of this store's backups.")
  Path folder = Path.of("");

  @Option(names = "--full", description = "Copy everything, even if the directory has a backup.")
  boolean full;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Call no server, and add the commits in the log of this stopped serve or tc.")
  @Nullable Path data;

  @Option(names = "--json", description = "Print the outcome as a JSON object.")
  boolean json;

  @Mixin ConnectionOptions connection = new ConnectionOptions();

  @Override
  protected int run(Output out) {
    if (full && data != null) {
      throw new UsageException("--full needs a running server; leave out --full or --data");
    }
    Download.Result result;
    try (Progress progress = invocation().progress("Backing up", Progress.UNKNOWN)) {
      result =
          data == null
              ? Download.run(connection.servers(), connection.credentials(), folder, full, progress)
              : Download.fromLog(StoreFiles.tcIn(data), folder, progress);
    }
    if (json) {
      out.json(toJson(result));
    } else {
      out.line(describe(result));
      GapReport.lines("The backup", result.backup().gaps()).forEach(out::line);
    }
    return GapReport.exitCode(result.backup().gaps());
  }

  private static JsonObject toJson(Download.Result result) {
    JsonObject object = new JsonObject();
    object.addProperty("number", result.backup().number());
    object.addProperty("kind", result.backup().kind().name().toLowerCase(Locale.ROOT));
    object.addProperty("version", result.backup().version());
    object.addProperty("bytes", result.bytes());
    JsonArray gaps = new JsonArray();
    result.backup().gaps().forEach(gap -> gaps.add(new Encoding().toJson(gap)));
    if (!gaps.isEmpty()) {
      object.add("gaps", gaps);
    }
    return object;
  }

  private static String describe(Download.Result result) {
    Backup backup = result.backup();
    if (result.bytes() == 0) {
      return "Backup %s is up to date, at version %s".formatted(backup.number(), backup.version());
    }
    String kind =
        switch (backup.kind()) {
          case FULL -> "full";
          case CHANGED_RECORDS -> "incremental, of the changed records";
          case COMMITS -> "incremental, of every commit";
        };
    return "Backup %s (%s): version %s, %s bytes"
        .formatted(backup.number(), kind, backup.version(), result.bytes());
  }
}
