package io.noticedb.dc.tree;

import io.noticedb.dc.probe.NoticeKind;

/** The work of a notice that replaces one page's chain with one base, in the same place. */
abstract sealed class Rewrite extends Work<Base> permits Consolidation, Flush, Merge {
  final Node frozen;
  final Notice notice;

  Rewrite(Tree tree, NoticeKind kind, Node frozen) {
    super(tree, kind, Thread.currentThread());
    this.frozen = frozen;
    this.notice = new Notice(frozen.place, this);
  }

  @Override
  final Node frozen(byte[] key, boolean below) {
    return frozen;
  }

  @Override
  final void settle(Base result) {
    notice.settle(tree.table, result);
  }

  @Override
  void account(Base result) {
    tree.footprint.add(result);
    tree.footprint.remove(frozen);
  }
}
