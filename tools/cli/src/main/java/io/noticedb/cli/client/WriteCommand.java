package io.noticedb.cli.client;

import io.noticedb.api.Commit;
import io.noticedb.api.Mutation;
import io.noticedb.cli.text.Output;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;

/** A command that makes one mutation, perhaps on conditions. */
public abstract class WriteCommand extends KeyCommand {
  @Mixin ConditionOptions conditions = new ConditionOptions();
  @Mixin CommitIdOption commitId = new CommitIdOption();

  abstract Mutation mutation();

  /** The key that is written, or null if it is a range. */
  abstract @Nullable String key();

  @Override
  public final void apply(TransactionScope scope, Output out) {
    Commit commit = Commit.of(mutation());
    conditions.on(key(), encoding).forEach(commit::require);
    byte[] id = commitId.bytes();
    OptionalLong version = scope.write(id == null ? commit : commit.withId(id));
    if (json && version.isPresent()) {
      out.json("version", version.getAsLong());
    }
  }
}
