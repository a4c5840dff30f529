package io.noticedb.torture.workload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.noticedb.api.Keys;
import io.noticedb.torture.history.Anomaly;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Stores a list of numbers as text, so that {@code noticedb scan} can show a failed drill's. */
final class Numbers {
  private Numbers() {}

  static byte[] encode(List<Integer> numbers) {
    return numbers.stream().map(String::valueOf).collect(joining(" ")).getBytes(UTF_8);
  }

  /** An absent value is an empty list. */
  static List<Integer> decode(byte @Nullable [] value) {
    if (value == null) {
      return List.of();
    }
    try {
      return Stream.of(new String(value, UTF_8).split(" ", -1)).map(Integer::valueOf).toList();
    } catch (NumberFormatException e) {
      throw new Violation(
          Anomaly.Kind.WRONG_DATA, "nobody wrote the value %s", Keys.describe(value));
    }
  }
}
