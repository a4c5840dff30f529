package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Output;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.client.ServerStatus;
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
      }
    }
    return problem == null ? ExitCodes.DONE : ExitCodes.NEGATIVE;
  }
}
