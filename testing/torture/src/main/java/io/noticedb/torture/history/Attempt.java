package io.noticedb.torture.history;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Locale;

/**
 * One transaction as its caller saw it.
 *
 * @param id unique in the history, and not negative
 * @param began a reading of a clock that all callers share, taken before the first request
 * @param ended a reading taken once the outcome was known, or given up on
 */
public record Attempt(
    int id, long began, long ended, Outcome outcome, List<ListOperation> operations) {
  String name() {
    return "T" + id;
  }

  @Override
  public String toString() {
    return "%s (ticks %s to %s, %s): %s"
        .formatted(
            name(),
            began,
            ended,
            outcome.name().toLowerCase(Locale.ROOT),
            operations.stream().map(ListOperation::toString).collect(joining("; ")));
  }
}
