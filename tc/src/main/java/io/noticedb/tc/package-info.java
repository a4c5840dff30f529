/**
 * The transaction component: snapshots, commits, the redo log, and shipping to a data component.
 *
 * <p>{@link io.noticedb.tc.TransactionComponent} wires the parts together. From there:
 *
 * <ul>
 *   <li>A read: {@code LocalTransaction}, {@code Snapshots}, {@code CommittedState}, {@code
 *       VersionTable}, {@code ReadCache}, {@code DcLink}.
 *   <li>A scan: {@code TransactionCursor}, {@code SnapshotScan}, {@code OrderedIndex}.
 *   <li>A commit: {@code CommitQueue}, {@code CommitRound}, {@code Admission}, {@code ReadSet},
 *       {@code LocalRedoLog}, {@code CommitCodec}.
 *   <li>Afterwards: {@code Shipper}, {@code Shipment}, {@code Pace}.
 * </ul>
 */
@NullMarked
package io.noticedb.tc;

import org.jspecify.annotations.NullMarked;
