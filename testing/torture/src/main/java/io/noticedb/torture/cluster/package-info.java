/**
 * The processes and links that a drill breaks. A {@link io.noticedb.torture.cluster.StoreNode} is
 * the {@link io.noticedb.torture.cluster.SupervisedServer}s on one copy of the store, each behind a
 * {@link io.noticedb.torture.cluster.Proxy} and armed from a {@link
 * io.noticedb.torture.cluster.FailPointSchedule} of fail points. A {@link
 * io.noticedb.torture.cluster.Cluster} is several nodes, joined by a {@link
 * io.noticedb.torture.cluster.Mesh}.
 */
@NullMarked
package io.noticedb.torture.cluster;

import org.jspecify.annotations.NullMarked;
