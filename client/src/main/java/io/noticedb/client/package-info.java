/**
 * The store over gRPC. Start at {@link io.noticedb.client.NoticeDbClient}.
 *
 * <p>{@code RemoteTransaction} buffers writes, {@code RemoteCommit} works out what became of a
 * commit, {@code RemoteCursor} pulls a scan through a {@code ScanCall}, and {@code Link} makes the
 * calls for all of them.
 */
@NullMarked
package io.noticedb.client;

import org.jspecify.annotations.NullMarked;
