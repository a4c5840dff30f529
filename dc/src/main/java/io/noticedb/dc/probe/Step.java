package io.noticedb.dc.probe;

/** The places in a notice's protocol where a {@link Probe} is called, in their order. */
public enum Step {
  /** The notice is made, and the CAS that posts it comes next. */
  PREPARED,
  /** The race is won, and nothing is built yet. */
  POSTED,
  /** The result is built, and is still private. */
  BUILT,
  /** The result is in a reserved frame, which holds up the log. */
  COPIED,
  /** The outcome is set, and the notice does not lead to it yet. A frame may still be reserved. */
  DECIDED,
  /** The notice is void, and any frame is released. */
  SETTLED,
  /** A leaf below the root has split, and its index term comes next. */
  LEAF_HALF_SPLIT,
  /** An index page below the root has split, and its index term comes next. */
  INDEX_HALF_SPLIT,
  /** The root has split, and a new root comes next. */
  ROOT_HALF_SPLIT,
  /** A new root is made, and the CAS on the root pointer comes next. */
  ROOT_PREPARED,
  /** An index term has been found missing, and the CAS that posts it comes next. */
  TERM_PREPARED
}
