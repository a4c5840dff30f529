package io.noticedb.dc.page;

import org.jspecify.annotations.Nullable;

/**
 * Asks for cache lines before they are needed, so that their misses overlap. A search that meets
 * them one after another spends most of its time waiting for memory.
 *
 * <p>Java has no prefetch instruction. These are plain reads, which the compiler must keep because
 * a branch depends on them, and for which nothing waits because that branch is never taken.
 */
public final class Prefetch {
  private static final int LINE_BYTES = 64;
  private static final int MEMORY_PAGE_BYTES = 4 << 10;

  /** Covers the heads and offsets of a usual leaf. */
  private static final int DIRECTORY_BYTES = 12 * LINE_BYTES;

  private static final int MOST_RUN_BYTES = 16 << 10;

  /** No sum here comes to this, which the compiler cannot know of a field that may change. */
  private static int impossibleSum = Integer.MIN_VALUE;

  private Prefetch() {}

  /** A leaf's first lines, and the address translations of the rest. */
  public static void leaf(byte @Nullable [] page) {
    if (page != null && page.length >= DIRECTORY_BYTES) {
      int sum = 0;
      for (int at = LINE_BYTES; at < DIRECTORY_BYTES; at += LINE_BYTES) {
        sum += page[at];
      }
      int end = Math.min(page.length, MOST_RUN_BYTES);
      for (int at = MEMORY_PAGE_BYTES; at < end; at += MEMORY_PAGE_BYTES) {
        sum += page[at];
      }
      keep(sum);
    }
  }

  /** The two lines after the one in which a record begins. */
  static void record(byte[] page, int at) {
    if (at + 2 * LINE_BYTES < page.length) {
      keep(page[at + LINE_BYTES] + page[at + 2 * LINE_BYTES]);
    }
  }

  static void records(Piece.Run run) {
    byte[] page = run.page();
    int from = PageLayout.offset(page, run.from());
    int to = Math.min(PageLayout.offset(page, run.to()), from + MOST_RUN_BYTES);
    int sum = 0;
    for (int at = from; at < to; at += LINE_BYTES) {
      sum += page[at];
    }
    keep(sum);
  }

  /** Makes the compiler keep the reads that went into {@code sum}. */
  public static void keep(int sum) {
    if (sum == impossibleSum) {
      impossibleSum++;
    }
  }
}
