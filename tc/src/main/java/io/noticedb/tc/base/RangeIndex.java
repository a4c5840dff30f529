package io.noticedb.tc.base;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds the ranges that have a key, among many that may overlap. One thread may call.
 *
 * <p>It is an interval tree: a treap in the order of the ranges' starts, where each node knows the
 * greatest end beneath it.
 */
public final class RangeIndex<V> {
  private static final class Node<V> {
    final byte[] start;
    final byte[] end;
    final long priority;
    final V value;
    byte[] greatestEnd;
    @Nullable Node<V> left;
    @Nullable Node<V> right;

    Node(KeyRange range, long priority, V value) {
      this.start = range.start();
      this.end = Scans.endOf(range);
      this.greatestEnd = end;
      this.priority = priority;
      this.value = value;
    }

    Node<V> over(@Nullable Node<V> newLeft, @Nullable Node<V> newRight) {
      left = newLeft;
      right = newRight;
      greatestEnd = end;
      cover(left);
      cover(right);
      return this;
    }

    private void cover(@Nullable Node<V> child) {
      if (child != null && Keys.ORDER.compare(child.greatestEnd, greatestEnd) > 0) {
        greatestEnd = child.greatestEnd;
      }
    }
  }

  /** Tells equal starts apart by a number that has nothing to do with the priority. */
  private final Comparator<Node<V>> order =
      Comparator.<Node<V>, byte[]>comparing(node -> node.start, Keys.ORDER)
          .thenComparingLong(node -> Long.reverse(node.priority));

  private final Map<V, Node<V>> nodes = new HashMap<>();

  /** It gives no number twice. */
  private final SplittableRandom priorities = new SplittableRandom();

  private @Nullable Node<V> root;

  /** The value must not be in the index. */
  public void add(KeyRange range, V value) {
    Node<V> node = new Node<>(range, priorities.nextLong(), value);
    nodes.put(value, node);
    root = with(root, node);
  }

  public void remove(V value) {
    Node<V> node = nodes.remove(value);
    if (node != null) {
      root = without(requireNonNull(root), node);
    }
  }

  /**
   * Passes on the value of each range that has a key from {@code low} up to and with {@code high}.
   */
  public void forEachMeeting(byte[] low, byte[] high, Consumer<V> action) {
    visit(root, low, high, action);
  }

  private void visit(@Nullable Node<V> node, byte[] low, byte[] high, Consumer<V> action) {
    if (node != null && Keys.ORDER.compare(node.greatestEnd, low) > 0) {
      visit(node.left, low, high, action);
      if (Keys.ORDER.compare(node.start, high) <= 0) {
        if (Keys.ORDER.compare(node.end, low) > 0) {
          action.accept(node.value);
        }
        visit(node.right, low, high, action);
      }
    }
  }

  private Node<V> with(@Nullable Node<V> top, Node<V> node) {
    if (top == null) {
      return node;
    }
    if (order.compare(node, top) < 0) {
      Node<V> left = with(top.left, node);
      return left.priority > top.priority
          ? left.over(left.left, top.over(left.right, top.right))
          : top.over(left, top.right);
    }
    Node<V> right = with(top.right, node);
    return right.priority > top.priority
        ? right.over(top.over(top.left, right.left), right.right)
        : top.over(top.left, right);
  }

  private @Nullable Node<V> without(Node<V> top, Node<V> node) {
    int side = order.compare(node, top);
    if (side == 0) {
      return join(top.left, top.right);
    }
    return side < 0
        ? top.over(without(requireNonNull(top.left), node), top.right)
        : top.over(top.left, without(requireNonNull(top.right), node));
  }

  private @Nullable Node<V> join(@Nullable Node<V> left, @Nullable Node<V> right) {
    if (left == null || right == null) {
      return left == null ? right : left;
    }
    return left.priority > right.priority
        ? left.over(left.left, join(left.right, right))
        : right.over(join(left, right.left), right.right);
  }
}
