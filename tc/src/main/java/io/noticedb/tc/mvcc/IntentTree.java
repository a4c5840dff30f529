package io.noticedb.tc.mvcc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.Scans;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's intents by key. One thread may call at a time.
 *
 * <p>It is a treap, of which a cursor takes a {@link View} in constant time. A node is changed in
 * place unless a view may have it, and is then copied. Each node knows whether there are only
 * deletes beneath it, so that a search for the next value takes logarithmic time.
 */
public final class IntentTree {
  private static final class Node {
    final int priority;
    final int generation;
    Intent intent;
    @Nullable Node left;
    @Nullable Node right;
    boolean hasValues;

    Node(Intent intent, int priority, int generation) {
      this.intent = intent;
      this.priority = priority;
      this.generation = generation;
    }

    Node link(@Nullable Node below, @Nullable Node above) {
      left = below;
      right = above;
      hasValues =
          !intent.isDelete()
              || (below != null && below.hasValues)
              || (above != null && above.hasValues);
      return this;
    }
  }

  /** The tree as it once was. */
  public static final class View {
    private final @Nullable Node root;

    private View(@Nullable Node root) {
      this.root = root;
    }

    public boolean deletes(byte[] key) {
      Intent found = find(root, key);
      return found != null && found.isDelete();
    }

    /** The intents that leave a value, in the scan's order. */
    public Iterator<Intent> valuesIn(Scan scan) {
      return Stream.<@Nullable Intent>iterate(
              first(root, scan),
              Objects::nonNull,
              last -> first(root, scan.over(Scans.beyond(scan, requireNonNull(last).key()))))
          .map(Objects::requireNonNull)
          .iterator();
    }
  }

  private @Nullable Node root;
  private int size;

  /** The nodes of earlier generations may be in views. */
  private int generation;

  public int size() {
    return size;
  }

  public @Nullable Intent get(byte[] key) {
    return find(root, key);
  }

  /** Returns the key's earlier intent. */
  public @Nullable Intent put(Intent intent) {
    Intent earlier = get(intent.key());
    root = insert(root, intent);
    size += earlier == null ? 1 : 0;
    return earlier;
  }

  /** The key must have an intent. */
  public void remove(byte[] key) {
    root = without(requireNonNull(root), key);
    size--;
  }

  public View view() {
    generation++;
    return new View(root);
  }

  /** All intents, in key order. */
  public List<Intent> toList() {
    return collect(root, null, null, new ArrayList<>(size));
  }

  public List<Intent> toList(KeyRange range) {
    return collect(root, range.start(), range.end(), new ArrayList<>());
  }

  private static @Nullable Intent find(@Nullable Node top, byte[] key) {
    for (Node node = top; node != null; ) {
      int order = Keys.ORDER.compare(key, node.intent.key());
      if (order == 0) {
        return node.intent;
      }
      node = order < 0 ? node.left : node.right;
    }
    return null;
  }

  private static @Nullable Intent first(@Nullable Node top, Scan scan) {
    return first(top, scan.range().start(), Scans.endOf(scan.range()), scan.isReverse());
  }

  private static @Nullable Intent first(
      @Nullable Node node, byte[] start, byte[] end, boolean reverse) {
    if (node == null || !node.hasValues) {
      return null;
    }
    if (Keys.ORDER.compare(node.intent.key(), start) < 0) {
      return first(node.right, start, end, reverse);
    }
    if (Keys.ORDER.compare(node.intent.key(), end) >= 0) {
      return first(node.left, start, end, reverse);
    }
    Intent nearer = first(reverse ? node.right : node.left, start, end, reverse);
    if (nearer != null) {
      return nearer;
    }
    return node.intent.isDelete()
        ? first(reverse ? node.left : node.right, start, end, reverse)
        : node.intent;
  }

  private static List<Intent> collect(
      @Nullable Node node, byte @Nullable [] start, byte @Nullable [] end, List<Intent> into) {
    if (node != null) {
      boolean fromStart = start == null || Keys.ORDER.compare(node.intent.key(), start) >= 0;
      boolean beforeEnd = end == null || Keys.ORDER.compare(node.intent.key(), end) < 0;
      collect(fromStart ? node.left : null, start, end, into);
      if (fromStart && beforeEnd) {
        into.add(node.intent);
      }
      collect(beforeEnd ? node.right : null, start, end, into);
    }
    return into;
  }

  /** The priority shapes the tree and changes no answer, so it needs no seed. */
  private Node insert(@Nullable Node node, Intent intent) {
    if (node == null) {
      return new Node(intent, ThreadLocalRandom.current().nextInt(), generation).link(null, null);
    }
    Node own = own(node);
    int order = Keys.ORDER.compare(intent.key(), node.intent.key());
    if (order == 0) {
      own.intent = intent;
      return own.link(node.left, node.right);
    }
    Node child = insert(order < 0 ? node.left : node.right, intent);
    if (child.priority <= own.priority) {
      return order < 0 ? own.link(child, node.right) : own.link(node.left, child);
    }
    return order < 0
        ? child.link(child.left, own.link(child.right, node.right))
        : child.link(own.link(node.left, child.left), child.right);
  }

  private @Nullable Node without(Node node, byte[] key) {
    int order = Keys.ORDER.compare(key, node.intent.key());
    if (order == 0) {
      return join(node.left, node.right);
    }
    return order < 0
        ? own(node).link(without(requireNonNull(node.left), key), node.right)
        : own(node).link(node.left, without(requireNonNull(node.right), key));
  }

  private @Nullable Node join(@Nullable Node low, @Nullable Node high) {
    if (low == null || high == null) {
      return low == null ? high : low;
    }
    return low.priority > high.priority
        ? own(low).link(low.left, join(low.right, high))
        : own(high).link(join(low, high.left), high.right);
  }

  /** A node that may be changed, and has yet to be linked. */
  private Node own(Node node) {
    return node.generation == generation ? node : new Node(node.intent, node.priority, generation);
  }
}
