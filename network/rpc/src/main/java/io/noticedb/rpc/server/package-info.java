/**
 * Accepts connections and calls, within the server's limits. Start at {@link
 * io.noticedb.rpc.server.Listener}.
 */
@NullMarked
package io.noticedb.rpc.server;

import org.jspecify.annotations.NullMarked;
