package io.noticedb.cli;

import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "put", description = "Store a value.")
final class PutCommand extends ClientCommand {
  @Mixin Encoding encoding = new Encoding();

  @Parameters(index = "0", paramLabel = "KEY")
  String key = "";

  @Parameters(index = "1", paramLabel = "VALUE")
  String value = "";

  @Override
  int run(NoticeDbClient client, Output out) {
    return committed(client.put(encoding.parse(key), encoding.parse(value)), out);
  }
}
