package io.noticedb.backup;

import io.noticedb.api.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Collects the ranges that a backup could not read, in key order. One thread may call. */
final class Gaps {
  /** Past this, the last range grows to cover the others, and so names more keys than it must. */
  static final int MOST_RANGES = 256;

  private final List<KeyRange> ranges = new ArrayList<>();

  void add(KeyRange gap) {
    int last = ranges.size() - 1;
    if (ranges.size() == MOST_RANGES
        || (last >= 0 && Arrays.equals(ranges.get(last).end(), gap.start()))) {
      ranges.set(last, KeyRange.of(ranges.get(last).start(), gap.end()));
    } else {
      ranges.add(gap);
    }
  }

  List<KeyRange> toList() {
    return List.copyOf(ranges);
  }
}
