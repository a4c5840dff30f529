package io.noticedb.cli.offline;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonObject;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.dc.DcFiles;
import io.noticedb.dc.DcInspection;
import io.noticedb.dc.StoredTree;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.format.Component;
import io.noticedb.tc.TcFiles;
import java.nio.file.Path;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "inspect",
    description = "Describe the files of a store that is not running, changing nothing.")
public final class InspectCommand extends Subcommand {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      defaultValue = "noticedb-data",
      description = "The directory of a serve, tc or dc. Default: noticedb-data.")
  Path data = Path.of("");

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  @Option(
      names = "--dot",
      description =
          "Draw the tree for Graphviz, if it has at most " + StoredTree.MAX_DRAWN_PAGES + " pages.")
  boolean dot;

  @Override
  protected int run(Output out) {
    Map<Component, Directory> found = StoreFiles.find(data);
    Directory tcDirectory = found.get(Component.TC);
    Directory dcDirectory = found.get(Component.DC);
    if (dot && (json || dcDirectory == null)) {
      throw new UsageException(
          "--dot needs the directory of a serve or dc, and cannot go with --json");
    }
    try (TcFiles tc = tcDirectory == null || dot ? null : TcFiles.open(tcDirectory);
        DcFiles dc = dcDirectory == null ? null : DcFiles.open(dcDirectory)) {
      if (dot && dc != null) {
        out.line(dc.tree().graphviz());
      } else if (json) {
        Gson gson =
            new GsonBuilder()
                .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
                .create();
        JsonObject object = new JsonObject();
        object.add("tc", gson.toJsonTree(tc == null ? null : tc.summary()));
        object.add("dc", gson.toJsonTree(dc == null ? null : DcInspection.of(dc)));
        out.json(object);
      } else {
        if (tc != null) {
          TcFiles.Summary log = tc.summary();
          out.format(
              "Redo log: %,d commits, versions %d to %d, %,d bytes, %d segments",
              log.commits(), log.firstVersion(), log.lastVersion(), log.logBytes(), log.segments());
        }
        if (dc != null) {
          describe(DcInspection.of(dc), out);
        }
      }
    }
    return ExitCodes.DONE;
  }

  private static void describe(DcInspection dc, Output out) {
    out.format(
        "Tree: height %d, checkpoint at version %d, %,d bytes to replay",
        dc.levels().size(), dc.checkpointVersion(), dc.replayBytes());
    if (dc.historyPages() > 0) {
      out.format("History: %,d pages, %,d bytes", dc.historyPages(), dc.historyBytes());
    }
    out.line("\nLevel        Pages        Records            Bytes   Fill");
    for (StoredTree.Level level : dc.levels()) {
      out.format(
          "%5d %,12d %,14d %,16d %5.0f%%",
          level.level(), level.pages(), level.records(), level.bytes(), 100 * level.fill());
    }
    out.line("\nChain length (fragments)        Pages");
    dc.chains().forEach((fragments, pages) -> out.format("%24d %,12d", fragments, pages));
    out.line("\nSegment                Live bytes   Dead bytes");
    for (DcInspection.SegmentUse segment : dc.segments()) {
      out.format("%s %,12d %,12d", segment.file(), segment.liveBytes(), segment.deadBytes());
    }
  }
}
