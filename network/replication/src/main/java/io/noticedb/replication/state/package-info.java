/**
 * The replicated state machine. A commit goes through {@code RaftLeaderTerm} and {@code Proposals}
 * into the log as a {@code LogEntry}, and comes out in {@code Applier}. {@code Leadership} says
 * when the TC may propose.
 */
@NullMarked
package io.noticedb.replication.state;

import org.jspecify.annotations.NullMarked;
