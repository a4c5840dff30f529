package io.noticedb.api;

import java.util.List;

/**
 * All that one commit did in a watched range.
 *
 * @param changes empty in a progress mark, which says that all up to {@code version} was delivered
 */
public record Changes(long version, List<Change> changes) {
  public boolean isProgressMark() {
    return changes.isEmpty();
  }
}
