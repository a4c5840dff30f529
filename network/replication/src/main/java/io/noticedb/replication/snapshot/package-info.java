/**
 * Brings a replica up to date when the log cannot. {@code SnapshotFetcher} reads a copy of the
 * store, part by part, from the leader's {@code SnapshotSender}.
 */
@NullMarked
package io.noticedb.replication.snapshot;

import org.jspecify.annotations.NullMarked;
