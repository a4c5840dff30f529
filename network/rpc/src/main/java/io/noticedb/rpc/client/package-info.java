/**
 * Calls a server, and finds the leader among several. Start at {@link
 * io.noticedb.rpc.client.Connection}.
 */
@NullMarked
package io.noticedb.rpc.client;

import org.jspecify.annotations.NullMarked;
