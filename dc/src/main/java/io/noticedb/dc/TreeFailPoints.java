package io.noticedb.dc;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.probe.Step;
import io.noticedb.recovery.FailPoints;

/** Gives the tree's steps their names as fail points. At none of them is a frame reserved. */
record TreeFailPoints(FailPoints failPoints) implements Probe {
  /** After any split. The next two are only for an index page below the root, and for the root. */
  static final String SPLIT = "split.before-index-term";

  static final String INDEX_SPLIT = "index-split.before-index-term";
  static final String ROOT_SPLIT = "root-split.before-index-term";

  /** After a merge, while the old term is still in the parent. */
  static final String MERGE = "merge.before-term-removal";

  @Override
  public void at(NoticeKind kind, Step step) {
    switch (step) {
      case LEAF_HALF_SPLIT -> failPoints.pass(SPLIT);
      case INDEX_HALF_SPLIT, ROOT_HALF_SPLIT -> {
        failPoints.pass(SPLIT);
        failPoints.pass(step == Step.ROOT_HALF_SPLIT ? ROOT_SPLIT : INDEX_SPLIT);
      }
      case BUILT -> {
        if (kind == NoticeKind.PARENT) {
          failPoints.pass(MERGE);
        }
      }
      default -> {}
    }
  }
}
