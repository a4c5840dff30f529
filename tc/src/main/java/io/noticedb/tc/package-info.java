/**
 * The transaction component (TC): snapshots, commits, the redo log, and shipping to the DCs.
 *
 * <p>{@link io.noticedb.tc.TransactionComponent} wires the parts together. A program calls it and
 * {@code LocalTransaction}, a server {@code ServerAccess}, a backup {@code BackupAccess}, an
 * operator {@code LayoutAccess}, and Raft {@code Replica}. The work is done in the subpackages,
 * each of which uses only those before it: {@code base}, {@code mvcc}, {@code log}, {@code route},
 * {@code read}, {@code commit}, {@code ship} and {@code move}.
 */
@NullMarked
package io.noticedb.tc;

import org.jspecify.annotations.NullMarked;
