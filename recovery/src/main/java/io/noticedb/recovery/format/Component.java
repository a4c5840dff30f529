package io.noticedb.recovery.format;

/** The kinds of directory. */
public enum Component {
  TC(1),
  DC(2),
  BACKUP(3);

  /** Stored in every file's header. */
  final int tag;

  Component(int tag) {
    this.tag = tag;
  }
}
