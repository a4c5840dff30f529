package io.noticedb.dc.tree;

import io.noticedb.spi.Write;

/**
 * Puts or deletes one record, by one CAS on its leaf's slot. It is blind: an evicted leaf is not
 * read for it (paper, section 6.3). Any thread may call, and a loser starts again from the root.
 */
final class Update {
  /** In place of a redone version, for writes that are no redo. */
  static final long NO_REDO = -1;

  private Update() {}

  /**
   * Keeps the write's arrays. The leaf is as for {@link Descent#toLeaf}. A write up to {@code
   * redoneVersion} may be one that the leaf had before a crash.
   */
  static void run(Tree tree, Write write, int likelyLeaf, long redoneVersion) {
    Delta update;
    do {
      Node head = Descent.toLeaf(tree, write.key(), likelyLeaf);
      if (write.version() <= redoneVersion && isStoredAlready(head, write)) {
        return;
      }
      update = new Delta(head, write);
      tree.noteExpiry(update.place, write.expiresAtMillis());
    } while (!tryPost(tree, update));
  }

  /**
   * Whether this is the redo of a write whose leaf was flushed before the crash, as most are. It is
   * asked of the very head that the CAS expects: once one write has gone above such a stub, it
   * would hide the key's later writes if those were passed over. A range delete leaves no stub, so
   * the writes that follow it are redone.
   */
  private static boolean isStoredAlready(Node head, Write write) {
    return head.beneath() instanceof Stub stub
        && !stub.isDamaged()
        && write.version() <= stub.stored().throughVersion();
  }

  private static boolean tryPost(Tree tree, Delta update) {
    Node.Beneath beneath = update.beneath();
    if (beneath instanceof Page page) {
      page.touch();
      if (tree.tuning.hasLongChain(update)) {
        boolean posted = Consolidation.runWith(tree, update);
        if (posted) {
          PageMaintenance.reshape(tree, update.place.id());
        }
        return posted;
      }
    }
    if (!tree.post(update)) {
      return false;
    }
    if (beneath instanceof Stub) {
      tree.metrics.blindUpdates.inc();
    }
    PageMaintenance.afterUpdate(tree, update);
    return true;
  }
}
