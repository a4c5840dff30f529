package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.List;

/**
 * All that one commit did in a watched range.
 *
 * @param changes empty in a progress mark, which says that all up to {@code version} was delivered
 */
public record Changes(long version, List<Change> changes) {
  public Changes {
    requireNonNull(changes, "changes is null");
  }

  public boolean isProgressMark() {
    return changes.isEmpty();
  }
}
