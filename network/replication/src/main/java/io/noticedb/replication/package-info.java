/**
 * Makes a TC one of a group of replicas. Apache Ratis elects the leader and keeps the log.
 *
 * <p>Start at {@link io.noticedb.replication.Group}, which wires the packages {@code membership},
 * {@code state}, {@code snapshot} and {@code raft}. Each of those uses only earlier ones. {@code
 * ReplicaSupervisor} keeps this replica in the group, and {@code MembershipReconciler} keeps the
 * others in it. {@code PeerService} answers replicas, and {@code GroupService} answers operators.
 */
@NullMarked
package io.noticedb.replication;

import org.jspecify.annotations.NullMarked;
