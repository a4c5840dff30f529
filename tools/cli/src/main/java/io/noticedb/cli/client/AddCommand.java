package io.noticedb.cli.client;

import io.noticedb.api.Mutation;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "add", description = "Add to a number atomically. An absent key counts as 0.")
public final class AddCommand extends WriteCommand {
  @Parameters(index = "0", paramLabel = "KEY")
  String key = "";

  @Parameters(index = "1", paramLabel = "DELTA", description = "A whole number, such as 5 or -5.")
  long delta;

  @Override
  Mutation mutation() {
    return new Mutation.Add(encoding.parse(key), delta);
  }
}
