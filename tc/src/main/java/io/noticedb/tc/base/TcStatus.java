package io.noticedb.tc.base;

import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Where a transaction component stands. Later releases may add components.
 *
 * @param storeId the identity of the TC's directory
 * @param lastVersion the newest commit that readers see
 * @param durableVersion the newest commit that is synced to the redo log
 * @param shippedVersion the newest commit that the DC is known to have applied
 * @param checkpointVersion the newest commit that the DC is known to have made durable
 * @param dcProblem why the link last failed, or null if it has worked since
 */
public record TcStatus(
    UUID storeId,
    long lastVersion,
    long durableVersion,
    long shippedVersion,
    long checkpointVersion,
    int openTransactions,
    long versionTableBytes,
    long logBytes,
    DcState dcState,
    @Nullable String dcProblem) {

  /** The state of the link to the DC. */
  public enum DcState {
    /** There is no session, and the TC keeps trying for one. */
    CONNECTING,

    /** The TC is sending commits from its log that the DC lacks. */
    REDOING,

    /** The DC answers reads. */
    ATTACHED,

    /** The two are not a pair. A TC that was already serving waits for the right DC. */
    REFUSED
  }
}
