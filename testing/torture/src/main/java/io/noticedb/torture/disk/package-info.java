/**
 * Makes the syncs of another JVM slow, or hangs them. A {@link io.noticedb.torture.disk.Disk} gives
 * the orders, in a file. In the other JVM, {@link io.noticedb.torture.disk.SyncAgent} has each sync
 * pass the {@link io.noticedb.torture.disk.SyncGate}, which reads them. A JVM that was started
 * without the agent runs none of this.
 */
@NullMarked
package io.noticedb.torture.disk;

import org.jspecify.annotations.NullMarked;
