package io.noticedb.proto.security;

/** What a token may do. Each role includes those before it. */
public enum Role {
  /** Reads and watches. */
  RO,
  /** Also writes. */
  RW,
  /** Also takes backups, and calls a data component. */
  ADMIN
}
