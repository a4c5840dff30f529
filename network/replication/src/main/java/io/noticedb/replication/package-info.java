/**
 * Makes a TC one of a group of replicas. Apache Ratis elects the leader and keeps the log.
 *
 * <p>Start at {@link io.noticedb.replication.Group}. A commit goes through {@code RaftLeaderTerm}
 * and {@code Proposals} into the log as a {@code LogEntry}, and comes out in {@code Applier}. A
 * {@code QuorumCheck} confirms the lead for a read. {@code ReplicaSupervisor} keeps this replica in
 * the group, and {@code MembershipReconciler} keeps the others in it. {@code SnapshotSender} and
 * {@code SnapshotFetcher} are the two ends of a copy of the store. {@code RpcGuard} and {@code
 * LogSync} keep the rules of Raft that Ratis does not, and {@code LogWatchdog} notices a disk that
 * hangs.
 */
@NullMarked
package io.noticedb.replication;

import org.jspecify.annotations.NullMarked;
