/**
 * Accepts connections and calls, within the server's limits. Start at {@link
 * io.noticedb.rpc.server.Listener}.
 *
 * <p>A handler answers a {@code ServedCall}: a {@code Call} of its own, or one of many on a {@code
 * MultiplexedStream}. It starts on a transport thread, and hands what may block to {@code Workers}.
 *
 * <p>{@code ServerLimits} sizes every bound. {@code CallAdmission} gives each call a {@code
 * Reservation} against them. {@code Descriptors} gives each port its sockets, and a {@code
 * ConnectionLimit} keeps it to those.
 */
@NullMarked
package io.noticedb.rpc.server;

import org.jspecify.annotations.NullMarked;
