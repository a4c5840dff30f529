package io.noticedb.dc.page;

/** The versions from {@code oldest} through {@code newest}. */
public record VersionSpan(long oldest, long newest) {
  public static final VersionSpan NONE = new VersionSpan(0, -1);

  public boolean isEmpty() {
    return newest < oldest;
  }

  /** Whether any of these versions lies from {@code first} through {@code last}. */
  public boolean overlaps(long first, long last) {
    return Math.max(first, oldest) <= Math.min(last, newest);
  }

  /** Whether every version to come is among these. */
  public boolean isEndless() {
    return newest == Long.MAX_VALUE;
  }
}
