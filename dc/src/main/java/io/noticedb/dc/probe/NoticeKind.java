package io.noticedb.dc.probe;

/** The notices, by the letters that the paper gives them. It has no fNOTICE or rNOTICE. */
public enum NoticeKind {
  /** cNOTICE: fold the deltas into the base, first reading it if it was evicted. */
  CONSOLIDATION,
  /** sNOTICE: divide a page in two. */
  SPLIT,
  /** pNOTICE: remove a child's term, once the child has been merged away. */
  PARENT,
  /** dNOTICE: close the page that a merge removes. */
  DEATH,
  /** mNOTICE: take in the right neighbour. */
  MERGE,
  /** fNOTICE: write the page's changes to the log, and perhaps evict it. */
  FLUSH,
  /** rNOTICE: remove a root that has one child. */
  ROOT
}
