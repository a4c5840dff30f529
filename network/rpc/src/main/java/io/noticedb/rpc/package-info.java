/**
 * The gRPC set-up that all clients and servers share. Not for applications.
 *
 * <p>This package has what both sides use: the {@link io.noticedb.rpc.Address}, and the {@link
 * io.noticedb.rpc.EventLoops} on whose transport threads all handlers and callbacks start. Read
 * {@code rpc.server} and {@code rpc.client} next.
 */
@NullMarked
package io.noticedb.rpc;

import org.jspecify.annotations.NullMarked;
