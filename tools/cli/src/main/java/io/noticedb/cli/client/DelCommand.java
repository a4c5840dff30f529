package io.noticedb.cli.client;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "del", description = "Remove a key, if it exists, or every key in a range.")
public final class DelCommand extends WriteCommand {
  @Mixin Selection keys = new Selection();

  @Override
  Mutation mutation() {
    KeyRange range = keys.parse("del", encoding);
    return keys.key == null ? new Mutation.DeleteRange(range) : new Mutation.Delete(range.start());
  }
}
