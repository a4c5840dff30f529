package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.PermissionDeniedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.UnimplementedException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.client.ServerStatus;
import io.noticedb.rpc.client.Servers;
import io.noticedb.server.grpc.LayoutClient;
import io.noticedb.tc.move.RangeStatus;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "status",
    description = "Describe a server of any kind, and exit with 1 if it has a problem.")
public final class StatusCommand extends ClientCommand {
  @Option(names = "--all", description = "List every metric, in place of the summary.")
  boolean all;

  @Override
  protected int run(NoticeDbClient client, Output out) {
    ServerStatus status = client.status();
    String problem = status.problem();
    if (json) {
      JsonObject metrics = new JsonObject();
      status.metrics().forEach(metrics::addProperty);
      JsonObject object = new JsonObject();
      object.addProperty("role", status.role());
      object.addProperty("problem", problem);
      object.add("metrics", metrics);
      out.json(object);
    } else {
      String state = problem == null ? "ok" : problem;
      out.format("%s on %s: %s", status.role(), status.address(), state);
      if (all) {
        status.metrics().forEach((name, value) -> out.format("  %-44s %s", name, value));
      } else {
        StatusSummary.lines(status.metrics()).forEach(out::line);
        if (status.role().equals("tc")) {
          printLayout(status, out);
        }
      }
    }
    return problem == null ? ExitCodes.DONE : ExitCodes.NEGATIVE;
  }

  /** Only if there is more than one range, and this token may see their keys. */
  private void printLayout(ServerStatus status, Output out) {
    try {
      List<RangeStatus> ranges =
          new LayoutClient(Servers.parse(status.address()), connection.credentials()).list(false);
      if (ranges.size() > 1) {
        out.line("");
        LayoutTable.lines(ranges, new Encoding()).forEach(line -> out.line("  " + line));
      }
    } catch (PermissionDeniedException | UnimplementedException | UnavailableException unknown) {
      // The rows above have each DC's figures.
    }
  }
}
