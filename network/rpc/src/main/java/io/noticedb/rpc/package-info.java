/**
 * The gRPC set-up that all clients and servers share. Not for applications.
 *
 * <p>A {@link io.noticedb.rpc.client.Connection} calls a {@link io.noticedb.rpc.server.Listener}.
 * Handlers start on a transport thread, one of the {@code EventLoops}, and hand what may block to
 * {@link io.noticedb.rpc.server.Workers}.
 *
 * <p>A caller with several {@link io.noticedb.rpc.client.Servers} keeps a {@link
 * io.noticedb.rpc.client.AddressBook} of them. A {@link io.noticedb.rpc.client.FailoverPolicy}
 * takes a failed call to the leader, and the {@code Lookout} fails the calls that wait for a silent
 * one.
 *
 * <p>A handler answers a {@link io.noticedb.rpc.server.UnaryCall}: a {@code Call} of its own, or
 * one of many on a {@link io.noticedb.rpc.server.MultiplexedStream}.
 *
 * <p>{@link io.noticedb.rpc.server.ServerLimits} sizes every bound. {@code Intake} gives each call
 * a {@code Charge} against them. {@link io.noticedb.rpc.server.Descriptors} gives each port its
 * sockets, and a {@link io.noticedb.rpc.server.ConnectionLimit} keeps it to those.
 */
@NullMarked
package io.noticedb.rpc;

import org.jspecify.annotations.NullMarked;
