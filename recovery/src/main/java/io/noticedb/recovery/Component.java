package io.noticedb.recovery;

/** The two kinds of directory. */
public enum Component {
  TC(1),
  DC(2);

  /** Stored in every file's header. */
  final int tag;

  Component(int tag) {
    this.tag = tag;
  }
}
