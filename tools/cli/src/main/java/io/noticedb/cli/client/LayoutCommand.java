package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.backup.Upload;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.server.ServerCommand;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.Progress;
import io.noticedb.cli.text.Quantity;
import io.noticedb.rpc.Address;
import io.noticedb.server.grpc.LayoutClient;
import io.noticedb.tc.move.Move;
import io.noticedb.tc.move.RangeStatus;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "layout",
    description = "Show which DC has which keys, and move or rebuild them while the store runs.",
    subcommands = {
      LayoutCommand.ListRanges.class,
      LayoutCommand.MoveRange.class,
      LayoutCommand.Balance.class,
      LayoutCommand.Rebuild.class,
      LayoutCommand.Abandon.class
    })
public final class LayoutCommand {
  /** Calls one server. */
  abstract static class Online extends Subcommand {
    @Mixin ConnectionOptions connection = new ConnectionOptions();
    @Mixin Encoding encoding = new Encoding();

    @Option(names = "--json", description = "Print one JSON object a line.")
    boolean json;

    abstract void run(LayoutClient layout, Output out);

    @Override
    protected final int run(Output out) {
      if (connection.servers().addresses().size() > 1 && !(this instanceof ListRanges)) {
        throw new UsageException("each replica has DCs of its own; give one of them as --server");
      }
      run(new LayoutClient(connection.servers(), connection.credentials()), out);
      return ExitCodes.DONE;
    }

    final void move(LayoutClient layout, KeyRange keys, String to, long likelyBytes, Output out) {
      LayoutClient.Outcome moved;
      try (Progress progress = invocation().progress("Moving", likelyBytes)) {
        moved = layout.move(keys, to, progress);
      }
      if (moved.ranges().isEmpty() && !json) {
        out.format("%s has %s already", to, keys);
      } else {
        report("Moved", keys, to, moved.bytes(), out);
      }
    }

    final void report(String verb, KeyRange keys, String to, long bytes, Output out) {
      if (json) {
        JsonObject object = encoding.toJson(keys);
        object.addProperty("dc", to);
        object.addProperty("bytes", bytes);
        out.json(object);
      } else {
        out.format("%s %s to %s: %s", verb, keys, to, Quantity.bytes(bytes));
      }
      out.flush();
    }
  }

  @Command(name = "list", description = "List each range with its DC, state, size and lag.")
  static final class ListRanges extends Online {
    @Override
    void run(LayoutClient layout, Output out) {
      List<RangeStatus> ranges = layout.list(true);
      if (json) {
        ranges.forEach(range -> out.json(LayoutTable.toJson(range, encoding)));
      } else {
        LayoutTable.lines(ranges, encoding).forEach(out::line);
      }
    }
  }

  @Command(name = "move", description = "Move a range to another DC, and return once that has it.")
  static final class MoveRange extends Online {
    @Mixin RangeOptions range = new RangeOptions();

    @Option(
        names = "--to",
        required = true,
        paramLabel = "HOST:PORT",
        description = "A DC that is new and empty, or already in the store.")
    Address to = ServerCommand.STORE_ADDRESS;

    @Override
    void run(LayoutClient layout, Output out) {
      if (!range.isGiven()) {
        throw new UsageException("layout move needs a range; --start '' begins at the first key");
      }
      move(layout, range.parse(encoding), to.toString(), Progress.UNKNOWN, out);
    }
  }

  @Command(name = "balance", description = "Make the moves that give each DC about the same size.")
  static final class Balance extends Online {
    @Option(
        names = "--add",
        paramLabel = "HOST:PORT",
        split = ",",
        description = "A new, empty DC that is to get its share.")
    List<Address> added = new ArrayList<>();

    @Option(
        names = "--remove",
        paramLabel = "HOST:PORT",
        split = ",",
        description = "A DC that is to be left without keys, so that it can be stopped.")
    List<Address> removed = new ArrayList<>();

    @Option(names = "--dry-run", description = "Print the moves, and make none.")
    boolean dryRun;

    @Override
    void run(LayoutClient layout, Output out) {
      List<String> members = layout.list(false).stream().map(RangeStatus::address).toList();
      for (Address dc : removed) {
        if (!members.contains(
            dc.toString())) { // A misspelt one would pass for drained, and be stopped.
          throw Reason.CONDITION_FAILED.exception(
              "no DC at %s has keys of this store; see 'noticedb layout list'".formatted(dc));
        }
      }
      List<Move> moves = layout.planBalance(added, removed);
      for (Move move : moves) {
        if (dryRun) {
          report("Would move", move.range(), move.to(), move.bytes(), out);
        } else {
          move(layout, move.range(), move.to(), Math.max(1, move.bytes()), out);
        }
      }
      if (moves.isEmpty() && !json) {
        out.line("No move would make the DCs more even");
      }
    }
  }

  @Command(
      name = "rebuild",
      description = "Refill a DC that is empty, or the damaged pages of one.")
  static final class Rebuild extends Online {
    @Parameters(
        arity = "0..1",
        paramLabel = "HOST:PORT",
        description = "The DC. Leave it out for a serve.")
    @Nullable Address dc;

    @Option(
        names = "--from",
        paramLabel = "BACKUP_DIR",
        description =
            "The store's backups, which the TC's log brings up to date. Default: another replica.")
    @Nullable Path folder;

    @Override
    void run(LayoutClient layout, Output out) {
      LayoutClient.Outcome rebuilt;
      try (Upload backups = folder == null ? null : Upload.of(folder, unsound(layout));
          Progress progress = invocation().progress("Rebuilding", Progress.UNKNOWN)) {
        rebuilt = layout.rebuild(dc, backups, progress);
      }
      if (json) {
        rebuilt.ranges().forEach(range -> out.json(encoding.toJson(range)));
      } else if (rebuilt.ranges().isEmpty()) {
        out.line("The DC has lost no keys that it knows of, so nothing was rebuilt");
      } else {
        rebuilt.ranges().forEach(range -> out.format("Rebuilt %s", range));
      }
    }

    private static List<KeyRange> unsound(LayoutClient layout) {
      return layout.list(false).stream()
          .filter(range -> range.state() != RangeStatus.State.SERVING)
          .map(RangeStatus::range)
          .toList();
    }
  }

  @Command(
      name = "abandon",
      description = "Give up keys that nothing can rebuild, and serve their range again.")
  static final class Abandon extends Online {
    @Mixin Selection keys = new Selection();

    @Option(names = "--yes", description = "Do not ask first.")
    boolean yes;

    @Override
    void run(LayoutClient layout, Output out) {
      KeyRange range = keys.parse("layout abandon", encoding);
      if (!yes && !invocation().confirms("Delete every key in " + range + " for good?")) {
        throw new UsageException("nothing was given up; answer yes at a terminal, or add --yes");
      }
      layout.abandon(range);
      if (json) {
        out.json(encoding.toJson(range));
      } else {
        out.format("Gave up %s", range);
      }
    }
  }
}
