package io.noticedb.cli;

import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "del", description = "Remove a key, if it exists.")
final class DelCommand extends ClientCommand {
  @Parameters(paramLabel = "KEY")
  String key = "";

  @Mixin Encoding encoding = new Encoding();

  @Override
  int run(NoticeDbClient client, Output out) {
    return committed(client.delete(encoding.parse(key)), out);
  }
}
