package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import io.noticedb.dc.page.PageLayout;
import java.util.Arrays;

/** Searches one chain for a key that lies within the page's bounds. Reads no storage. */
final class Lookup {
  private Lookup() {}

  /** What decides the key's record in a leaf: its newest {@link Delta}, or else a {@link Base}. */
  static Node record(Node head, byte[] key) {
    int fingerprint = head instanceof Base ? 0 : Delta.fingerprint(key);
    Node node = head;
    while (!(node instanceof Base)) {
      if (!(node instanceof Delta delta)) {
        node = underNotice(node, key, false);
      } else if (delta.fingerprint == fingerprint && Arrays.equals(delta.key, key)) {
        break;
      } else {
        node = delta.next;
      }
    }
    return node;
  }

  /** The child of an index page to search for {@code key}, or with {@code below} for lower keys. */
  static int child(Node head, byte[] key, boolean below) {
    int child = term(head, key, below);
    return head.beneath() instanceof Merge merge && merge.deadId == child
        ? term(head, merge.separator, true)
        : child;
  }

  /** As {@link #child}, but a term that a pNOTICE hides still counts. */
  static int term(Node head, byte[] key, boolean below) {
    Delta best = null;
    Node node = head;
    while (!(node instanceof Page)) {
      if (node instanceof Delta delta) {
        int order = Arrays.compareUnsigned(delta.key, key);
        if ((below ? order < 0 : order <= 0)
            && (best == null || Arrays.compareUnsigned(delta.key, best.key) > 0)) {
          best = delta;
        }
        node = delta.next;
      } else {
        node = underNotice(node, key, below);
      }
    }
    byte[] page = ((Page) node).bytes;
    int found = PageLayout.search(page, key);
    int index = found < 0 ? ~found - 1 : below ? found - 1 : found;
    return best != null && Arrays.compareUnsigned(best.key, PageLayout.key(page, index)) >= 0
        ? PageLayout.child(requireNonNull(best.value))
        : PageLayout.child(page, index);
  }

  private static Node underNotice(Node notice, byte[] key, boolean below) {
    Node.Beneath beneath = ((Notice) notice).beneath();
    return beneath instanceof Base base ? base : ((Work<?>) beneath).frozen(key, below);
  }
}
