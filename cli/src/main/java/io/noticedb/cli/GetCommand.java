package io.noticedb.cli;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "get", description = "Print a key's value, or exit with 1 if it has none.")
final class GetCommand extends ClientCommand {
  @Mixin Encoding encoding = new Encoding();

  @Parameters(paramLabel = "KEY")
  String key = "";

  @Override
  int run(NoticeDbClient client, Output out) {
    byte[] wanted = encoding.parse(key);
    Entry entry = client.getEntry(wanted);
    if (entry == null) {
      Main.printError("key " + Keys.describe(wanted) + " not found");
      return ExitCodes.NEGATIVE;
    }
    if (json) {
      out.json(encoding.toJson(entry));
    } else if (encoding.hex || Output.isTerminal()) {
      out.line(encoding.show(entry.value()));
    } else {
      out.exact(entry.value());
    }
    return ExitCodes.DONE;
  }
}
