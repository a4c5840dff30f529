package io.noticedb.cli.client;

import io.noticedb.api.Condition;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Encoding;
import java.util.ArrayList;
import java.util.List;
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

  /** The conditions of a write to {@code writtenKey}, which is null for a range. */
  List<Condition> on(@Nullable String writtenKey, Encoding encoding) {
    if (!present && !absent && value == null && version == null) {
      if (otherKey != null) {
        throw new UsageException("--if-key needs a test, such as --if-present or --if-value");
      }
      return List.of();
    }
    String tested = otherKey == null ? writtenKey : otherKey;
    if (tested == null) {
      throw new UsageException("a condition tests one key; name it with --if-key");
    }
    if (absent && (present || value != null || version != null)) {
      throw new UsageException("--if-absent goes with no other test; leave one out");
    }
    if (version != null && version < 0) {
      throw new UsageException("--if-version must not be negative; 'get --json' shows a version");
    }
    byte[] key = encoding.parse(tested);
    List<Condition> conditions = new ArrayList<>();
    if (present || absent) {
      conditions.add(new Condition.Exists(key, present));
    }
    if (value != null) {
      conditions.add(Condition.hasValue(key, encoding.parse(value)));
    }
    if (version != null) {
      conditions.add(Condition.hasVersion(key, version));
    }
    return conditions;
  }
}
