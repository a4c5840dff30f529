package io.noticedb.server.store;

import java.util.List;

/** A commit as a client sent it: its last writes, and what tells it from a repeat. */
public interface ClientCommit extends Writes {
  /** The name that the client chose for it, or empty. */
  byte[] id();

  /** Counts the attempts of a one-shot commit from 1, or is 0 if the client does not. */
  int attempt();

  /** Whether the client is sure that it has not sent this transaction's commit before. */
  boolean isFirstAttempt();

  /** The ids of earlier commits that the client will not repeat. */
  List<byte[]> settledIds();

  /** Earlier transactions whose commits the client will not repeat. */
  List<byte[]> settledTransactionIds();
}
