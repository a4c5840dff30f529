/**
 * The gRPC set-up that all clients and servers share. Not for applications.
 *
 * <p>A {@link io.noticedb.proto.transport.Connection} calls a {@link
 * io.noticedb.proto.transport.Listener}. Handlers start on a transport thread, one of the {@code
 * EventLoops}, and hand what may block to {@link io.noticedb.proto.transport.Workers}.
 *
 * <p>A caller with several {@link io.noticedb.proto.transport.Servers} keeps a {@link
 * io.noticedb.proto.transport.AddressBook} of them. A {@link io.noticedb.proto.transport.Search}
 * takes a failed call to the leader, and the {@code Lookout} fails the calls that wait for a silent
 * one.
 *
 * <p>A handler answers a {@link io.noticedb.proto.transport.UnaryCall}: a {@code Call} of its own,
 * or one of many on a {@link io.noticedb.proto.transport.MultiplexedStream}.
 *
 * <p>{@link io.noticedb.proto.transport.Headroom} sizes every bound. {@code Intake} gives each call
 * a {@code Charge} against them. {@link io.noticedb.proto.transport.Descriptors} gives each port
 * its sockets, and a {@link io.noticedb.proto.transport.ConnectionLimit} keeps it to those.
 */
@NullMarked
package io.noticedb.proto.transport;

import org.jspecify.annotations.NullMarked;
