package io.noticedb.cli.client;

import io.noticedb.api.Commit;
import io.noticedb.api.Mutation;
import io.noticedb.cli.text.Output;
import java.util.OptionalLong;
import picocli.CommandLine.Mixin;

/** A command that makes one mutation, perhaps on conditions. */
public abstract class WriteCommand extends KeyCommand {
  @Mixin ConditionOptions conditions = new ConditionOptions();
  @Mixin CommitIdOption commitId = new CommitIdOption();

  abstract Mutation mutation();

  @Override
  public final void apply(TransactionScope scope, Output out) {
    Commit commit = conditions.commitOf(mutation(), encoding);
    byte[] id = commitId.bytes();
    OptionalLong version = scope.write(id == null ? commit : commit.withId(id));
    if (json && version.isPresent()) {
      out.json("version", version.getAsLong());
    }
  }
}
