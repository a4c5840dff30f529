/**
 * The transaction component: snapshots, commits, the redo log, and shipping to a data component.
 *
 * <p>{@link io.noticedb.tc.TransactionComponent} wires the parts together. From there:
 *
 * <ul>
 *   <li>A read: {@code LocalTransaction}, {@code TransactionView}, {@code Snapshots}, {@code
 *       CommittedState}, {@code VersionTable}, {@code NewestWrites}, {@code ReadCache}, {@code
 *       DcLinks}.
 *   <li>A scan: {@code TransactionCursor}, {@code SnapshotScan}, {@code OrderedIndex}.
 *   <li>A write: {@code WriteSet}, {@code Intent}, {@code ClearedRanges}.
 *   <li>A commit: {@code Committer}, {@code Operands}, {@code CommitQueue}, {@code CommitRound},
 *       {@code Admission}, {@code ReadSet}, {@code Resolution}, {@code CommitIds}, {@code
 *       LocalRedoLog}, {@code CommitCodec}.
 *   <li>Afterwards: {@code BackgroundTasks}, {@code Shipper}, {@code Timetable}, {@code DcFeed},
 *       {@code Outgoing}, {@code Shipment}, {@code Pace}, {@code Compaction}.
 *   <li>Expiry: {@code StoreClock}, {@code CommitTime}, {@code Reaper}.
 *   <li>A watch: {@code Watches}, {@code LocalWatch}, {@code LogTail}, {@code History}.
 *   <li>A backup: {@code BackupReads}, {@code Lineage}, {@code BackupMarks}, {@code RestorePoint}.
 *   <li>In a group: {@code Replica}, {@code Lead}, {@code Tenure}, {@code SnapshotInstaller}.
 * </ul>
 */
@NullMarked
package io.noticedb.tc;

import org.jspecify.annotations.NullMarked;
