/**
 * The store over gRPC. Start at {@link io.noticedb.client.NoticeDbClient}.
 *
 * <p>{@code RemoteTransaction} keeps its writes in a {@code WriteBuffer}, and {@code RemoteCommits}
 * makes each commit apply once. {@code RemoteCursor} and {@code RemoteWatch} pull from a {@code
 * ReplyStream}. Each call is made in a {@code CallScope}: the {@code CallRouter} takes it to the
 * server that leads, and an {@code OpenTransaction} to its own. There {@code UnaryCalls} puts those
 * with one reply on the {@code SharedStream} that it keeps open.
 */
@NullMarked
package io.noticedb.client;

import org.jspecify.annotations.NullMarked;
