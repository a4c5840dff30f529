package io.noticedb.tc.mvcc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.spi.Clear;
import io.noticedb.tc.base.Scans;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * For every key, the version of the newest range delete that covers it. Immutable, so each commit
 * keeps the one that its snapshots see, and shares most of it with the commit before.
 *
 * <p>It is a treap of ranges that do not overlap: a range delete cuts away what it covers of older
 * ones. Each node knows the oldest and newest version beneath it, so that every search takes
 * logarithmic time, however many of the ranges are too old to matter.
 */
public final class ClearedRanges {
  public static final ClearedRanges NONE = new ClearedRanges(null);

  /** The version of a transaction's own range delete, which hides every committed write. */
  public static final long UNCOMMITTED = Long.MAX_VALUE;

  private static final int RANGE_OVERHEAD_BYTES = 160;

  /** The nodes that a commit copies on the way down to its ranges. */
  private static final int PATH_BYTES = 1024;

  private final @Nullable Node root;

  private ClearedRanges(@Nullable Node root) {
    this.root = root;
  }

  /** What one commit's range deletes count against the memory budget. */
  public static long heapBytes(long count, long boundBytes) {
    return count == 0 ? 0 : PATH_BYTES + count * RANGE_OVERHEAD_BYTES + 2 * boundBytes;
  }

  public static long heapBytes(List<KeyRange> ranges) {
    return heapBytes(ranges.size(), ranges.stream().mapToLong(ClearedRanges::boundBytes).sum());
  }

  long heapBytes() {
    return heapBytes(toList().stream().map(Clear::range).toList());
  }

  public static int boundBytes(KeyRange range) {
    byte[] end = range.end();
    return range.start().length + (end == null ? 0 : end.length);
  }

  public boolean isEmpty() {
    return root == null;
  }

  /** The version of the newest range delete, or 0. */
  public long newestVersion() {
    return root == null ? 0 : root.newest;
  }

  /** The version of the newest range delete that covers the key, or 0. */
  public long versionAt(byte[] key) {
    Span span = covering(key);
    return span == null ? 0 : span.version;
  }

  /** These ranges and one more, which is no older than any that it overlaps. */
  public ClearedRanges with(KeyRange range, long version) {
    byte[] start = range.start();
    byte[] end = Scans.endOf(range);
    if (!isBefore(start, end)) {
      return this;
    }
    Node tree = endingBy(root, start);
    Span head = covering(start);
    if (head != null && isBefore(head.start, start)) {
      tree = join(tree, leaf(head.start, start, head.version));
    }
    tree = join(tree, leaf(start, end, version));
    Span tail = covering(end);
    if (tail != null && isBefore(tail.start, end)) {
      tree = join(tree, leaf(end, tail.end, tail.version));
    }
    return new ClearedRanges(join(tree, startingFrom(root, end)));
  }

  /** Only the ranges that are newer than {@code version}. */
  public ClearedRanges after(long version) {
    return root == null || root.oldest > version ? this : new ClearedRanges(after(root, version));
  }

  /** The first range newer than {@code version} that a scan meets, cut to the scan's range. */
  public @Nullable KeyRange firstIn(Scan scan, long version) {
    KeyRange range = scan.range();
    if (newestVersion() <= version || range.isEmpty()) {
      return null;
    }
    Span span = first(root, range.start(), Scans.endOf(range), scan.isReverse(), version);
    return span == null ? null : Scans.between(span.start, span.end).intersect(range);
  }

  /** The ranges in key order, with those of one version joined where they touch. */
  public List<Clear> toList() {
    List<Span> spans = new ArrayList<>();
    collect(root, spans);
    return spans.stream()
        .map(span -> new Clear(Scans.between(span.start, span.end), span.version))
        .toList();
  }

  private @Nullable Span covering(byte[] key) {
    Node node = root;
    while (node != null) {
      if (isBefore(key, node.span.start)) {
        node = node.left;
      } else if (isBefore(key, node.span.end)) {
        return node.span;
      } else {
        node = node.right;
      }
    }
    return null;
  }

  private static @Nullable Span first(
      @Nullable Node node, byte[] start, byte[] end, boolean reverse, long version) {
    if (node == null || node.newest <= version) {
      return null;
    }
    if (!isBefore(start, node.span.end)) {
      return first(node.right, start, end, reverse, version);
    }
    if (!isBefore(node.span.start, end)) {
      return first(node.left, start, end, reverse, version);
    }
    Span nearer = first(reverse ? node.right : node.left, start, end, reverse, version);
    if (nearer != null) {
      return nearer;
    }
    return node.span.version > version
        ? node.span
        : first(reverse ? node.left : node.right, start, end, reverse, version);
  }

  private static void collect(@Nullable Node node, List<Span> spans) {
    if (node == null) {
      return;
    }
    collect(node.left, spans);
    Span span = node.span;
    Span last = spans.isEmpty() ? null : spans.get(spans.size() - 1);
    if (last != null && last.version == span.version && Arrays.equals(last.end, span.start)) {
      spans.set(spans.size() - 1, new Span(last.start, span.end, span.version, 0));
    } else {
      spans.add(span);
    }
    collect(node.right, spans);
  }

  private static @Nullable Node endingBy(@Nullable Node node, byte[] key) {
    if (node == null) {
      return null;
    }
    return isBefore(key, node.span.end)
        ? endingBy(node.left, key)
        : new Node(node.left, node.span, endingBy(node.right, key));
  }

  private static @Nullable Node startingFrom(@Nullable Node node, byte[] key) {
    if (node == null) {
      return null;
    }
    return isBefore(node.span.start, key)
        ? startingFrom(node.right, key)
        : new Node(startingFrom(node.left, key), node.span, node.right);
  }

  private static @Nullable Node after(@Nullable Node node, long version) {
    if (node == null || node.newest <= version) {
      return null;
    }
    if (node.oldest > version) {
      return node;
    }
    Node left = after(node.left, version);
    Node right = after(node.right, version);
    return node.span.version > version ? new Node(left, node.span, right) : join(left, right);
  }

  private static @Nullable Node join(@Nullable Node low, @Nullable Node high) {
    if (low == null || high == null) {
      return low == null ? high : low;
    }
    return low.span.priority > high.span.priority
        ? new Node(low.left, low.span, join(low.right, high))
        : new Node(join(low, high.left), high.span, high.right);
  }

  /** The priority shapes the tree and changes no answer, so it needs no seed. */
  private static Node leaf(byte[] start, byte[] end, long version) {
    return new Node(
        null, new Span(start, end, version, ThreadLocalRandom.current().nextInt()), null);
  }

  private static boolean isBefore(byte[] left, byte[] right) {
    return Arrays.compareUnsigned(left, right) < 0;
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Span(byte[] start, byte[] end, long version, int priority) {}

  private static final class Node {
    final @Nullable Node left;
    final Span span;
    final @Nullable Node right;
    final long oldest;
    final long newest;

    Node(@Nullable Node left, Span span, @Nullable Node right) {
      this.left = left;
      this.span = span;
      this.right = right;
      this.oldest = Math.min(span.version, Math.min(oldestIn(left), oldestIn(right)));
      this.newest = Math.max(span.version, Math.max(newestIn(left), newestIn(right)));
    }

    private static long oldestIn(@Nullable Node node) {
      return node == null ? Long.MAX_VALUE : node.oldest;
    }

    private static long newestIn(@Nullable Node node) {
      return node == null ? 0 : node.newest;
    }
  }
}
