package io.noticedb.cli.client;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that makes one mutation, perhaps on conditions. */
public abstract class WriteCommand extends KeyCommand {
  @Option(names = "--if-present", description = "Only if the key exists.")
  boolean ifPresent;

  @Option(names = "--if-absent", description = "Only if the key does not exist.")
  boolean ifAbsent;

  @Option(names = "--if-value", paramLabel = "V", description = "Only if the key's value is V.")
  @Nullable String ifValue;

  @Option(
      names = "--if-version",
      paramLabel = "N",
      description = "Only if commit N last wrote the key; 0 means that it is absent.")
  @Nullable Long ifVersion;

  @Option(
      names = "--if-key",
      paramLabel = "KEY",
      description = "Test this key instead of the one that is written.")
  @Nullable String ifKey;

  @Mixin CommitIdOption commitId = new CommitIdOption();

  abstract Mutation mutation();

  @Override
  public final void apply(TransactionScope scope, Output out) {
    Commit commit = commitOf(mutation());
    byte[] id = commitId.bytes();
    OptionalLong version = scope.write(id == null ? commit : commit.withId(id));
    if (json && version.isPresent()) {
      out.json("version", version.getAsLong());
    }
  }

  /** A commit of the mutation, on these conditions. */
  private Commit commitOf(Mutation mutation) {
    Commit commit = Commit.of(mutation);
    if (!ifPresent && !ifAbsent && ifValue == null && ifVersion == null) {
      if (ifKey != null) {
        throw new UsageException("--if-key needs a test, such as --if-present or --if-value");
      }
      return commit;
    }
    byte[] key = ifKey == null ? keyOf(mutation) : encoding.parse(ifKey);
    if (ifAbsent && (ifPresent || ifValue != null || ifVersion != null)) {
      throw new UsageException("--if-absent goes with no other test; leave one out");
    }
    if (ifVersion != null && ifVersion < 0) {
      throw new UsageException("--if-version must not be negative; 'get --json' shows a version");
    }
    if (ifPresent || ifAbsent) {
      commit.require(new Condition.Exists(key, ifPresent));
    }
    if (ifValue != null) {
      commit.require(Condition.hasValue(key, encoding.parse(ifValue)));
    }
    if (ifVersion != null) {
      commit.require(Condition.hasVersion(key, ifVersion));
    }
    return commit;
  }

  private static byte[] keyOf(Mutation mutation) {
    if (mutation instanceof Mutation.Put put) {
      return put.key();
    } else if (mutation instanceof Mutation.Add add) {
      return add.key();
    } else if (mutation instanceof Mutation.Delete delete) {
      return delete.key();
    }
    throw new UsageException("a condition tests one key; name it with --if-key");
  }
}
