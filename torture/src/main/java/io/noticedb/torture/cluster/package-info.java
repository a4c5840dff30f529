/**
 * The processes and links that a drill breaks. A {@link io.noticedb.torture.cluster.Cluster} is two
 * {@link io.noticedb.torture.cluster.Server}s, each behind a {@link
 * io.noticedb.torture.cluster.Proxy} and armed from its {@link io.noticedb.torture.cluster.Rota} of
 * fail points.
 */
@NullMarked
package io.noticedb.torture.cluster;

import org.jspecify.annotations.NullMarked;
