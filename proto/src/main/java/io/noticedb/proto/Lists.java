package io.noticedb.proto;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** For the lists of a request, which are mostly so short that a stream costs more than the work. */
public final class Lists {
  private Lists() {}

  public static <T extends @Nullable Object, R> List<R> map(List<T> items, Function<T, R> mapper) {
    if (items.isEmpty()) {
      return List.of();
    }
    List<R> mapped = new ArrayList<>(items.size());
    for (int i = 0; i < items.size(); i++) {
      mapped.add(mapper.apply(items.get(i)));
    }
    return mapped;
  }
}
