package io.noticedb.api;

/**
 * What a commit did, as a {@link Watch} reports it. An add shows as a put, and an expiry as a
 * delete.
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public sealed interface Change {
  record Put(Entry entry) implements Change {}

  record Delete(byte[] key) implements Change {}

  /**
   * Cut to the watched range. It comes before the commit's other changes, and does not undo them.
   */
  record DeleteRange(KeyRange range) implements Change {}
}
