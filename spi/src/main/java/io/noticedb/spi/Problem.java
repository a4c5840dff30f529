package io.noticedb.spi;

import io.noticedb.api.KeyRange;
import org.jspecify.annotations.Nullable;

/**
 * Something that is wrong in a DC that goes on running.
 *
 * @param message one printable line with the cause and the next step. It may quote keys
 * @param keys the keys of a damaged page, and null for any other kind
 */
public record Problem(Kind kind, String message, @Nullable KeyRange keys) {
  /** A DC names at most this many damaged pages at a time. Its metrics count them all. */
  public static final int MAX_DAMAGED_PAGES = 8;

  /** What is wrong. */
  public enum Kind {
    /** A stored page cannot be read. A range delete of all its keys clears it. */
    DAMAGED_PAGE,
    /** Checkpoints fail, so the TC cannot trim its log. */
    CHECKPOINTS_STOPPED,
    /** What must stay in memory has outgrown the budget. The TC is to refuse puts. */
    MEMORY_FULL
  }

  public Problem(Kind kind, String message) {
    this(kind, message, null);
  }
}
