package io.noticedb.cli.client;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Mutation;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that make a write conditional. */
final class ConditionOptions {
  @Option(names = "--if-present", description = "Only if the key exists.")
  boolean present;

  @Option(names = "--if-absent", description = "Only if the key does not exist.")
  boolean absent;

  @Option(names = "--if-value", paramLabel = "V", description = "Only if the key's value is V.")
  @Nullable String value;

  @Option(
      names = "--if-version",
      paramLabel = "N",
      description = "Only if commit N last wrote the key; 0 means that it is absent.")
  @Nullable Long version;

  @Option(
      names = "--if-key",
      paramLabel = "KEY",
      description = "Test this key instead of the one that is written.")
  @Nullable String otherKey;

  /** A commit of the mutation, on these conditions. */
  Commit commitOf(Mutation mutation, Encoding encoding) {
    Commit commit = Commit.of(mutation);
    if (!present && !absent && value == null && version == null) {
      if (otherKey != null) {
        throw new UsageException("--if-key needs a test, such as --if-present or --if-value");
      }
      return commit;
    }
    byte[] key = otherKey == null ? keyOf(mutation) : encoding.parse(otherKey);
    if (absent && (present || value != null || version != null)) {
      throw new UsageException("--if-absent goes with no other test; leave one out");
    }
    if (version != null && version < 0) {
      throw new UsageException("--if-version must not be negative; 'get --json' shows a version");
    }
    if (present || absent) {
      commit.require(new Condition.Exists(key, present));
    }
    if (value != null) {
      commit.require(Condition.hasValue(key, encoding.parse(value)));
    }
    if (version != null) {
      commit.require(Condition.hasVersion(key, version));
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
