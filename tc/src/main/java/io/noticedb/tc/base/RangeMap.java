package io.noticedb.tc.base;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A value for every key, kept by ranges. Neighbours with equal values are one range. Immutable. */
public final class RangeMap<V> {
  public record Span<V>(KeyRange range, V value) {}

  private final List<Span<V>> spans;

  /** The first key of each span. */
  private final byte[][] starts;

  /** The spans follow each other, and cover all keys. Some may be empty. */
  private RangeMap(Stream<Span<V>> given) {
    List<Span<V>> joined = new ArrayList<>();
    for (Span<V> span : given.filter(each -> !each.range.isEmpty()).toList()) {
      Span<V> last = joined.isEmpty() ? null : joined.get(joined.size() - 1);
      if (last != null && last.value.equals(span.value)) {
        KeyRange both = KeyRange.of(last.range.start(), span.range.end());
        joined.set(joined.size() - 1, new Span<>(both, span.value));
      } else {
        joined.add(span);
      }
    }
    spans = List.copyOf(joined);
    starts = spans.stream().map(span -> span.range.start()).toArray(byte[][]::new);
  }

  public static <V> RangeMap<V> of(V everywhere) {
    return new RangeMap<>(Stream.of(new Span<>(KeyRange.all(), everywhere)));
  }

  public RangeMap<V> with(KeyRange range, V value) {
    if (range.isEmpty()) {
      return this;
    }
    byte[] end = range.end();
    return new RangeMap<>(
        Stream.of(
                spansIn(KeyRange.of(new byte[0], range.start())),
                List.of(new Span<>(range, value)),
                end == null ? List.<Span<V>>of() : spansIn(KeyRange.from(end)))
            .flatMap(List::stream));
  }

  public RangeMap<V> with(List<KeyRange> ranges, V value) {
    RangeMap<V> changed = this;
    for (KeyRange range : ranges) {
      changed = changed.with(range, value);
    }
    return changed;
  }

  public <W> RangeMap<W> map(Function<V, W> mapper) {
    return new RangeMap<>(
        spans.stream().map(span -> new Span<>(span.range, mapper.apply(span.value))));
  }

  public V get(byte[] key) {
    return spans.get(indexOf(key)).value;
  }

  /** The span that a scan comes to first. */
  public Span<V> firstOf(Scan scan) {
    if (spans.size() == 1 || !scan.isReverse()) {
      return spans.get(spans.size() == 1 ? 0 : indexOf(scan.range().start()));
    }
    int found = Arrays.binarySearch(starts, Scans.endOf(scan.range()), Keys.ORDER);
    return spans.get(Math.max(0, (found < 0 ? ~found : found) - 1));
  }

  /** All the spans, in key order. */
  public List<Span<V>> spans() {
    return spans;
  }

  /** The spans that meet a range, cut to it. */
  public List<Span<V>> spansIn(KeyRange range) {
    return spans.subList(indexOf(range.start()), spans.size()).stream()
        .map(span -> new Span<>(span.range.intersect(range), span.value))
        .takeWhile(span -> !span.range.isEmpty())
        .toList();
  }

  /** The parts of a range whose values are wanted, joined where they touch. */
  public List<KeyRange> rangesIn(KeyRange range, Predicate<V> wanted) {
    return map(wanted::test).spansIn(range).stream().filter(Span::value).map(Span::range).toList();
  }

  public List<KeyRange> ranges(Predicate<V> wanted) {
    return rangesIn(KeyRange.all(), wanted);
  }

  private int indexOf(byte[] key) {
    int found = starts.length == 1 ? 0 : Arrays.binarySearch(starts, key, Keys.ORDER);
    return found < 0 ? ~found - 1 : found;
  }
}
