/**
 * Calls a server, and finds the leader among several. Start at {@link
 * io.noticedb.rpc.client.Connection}.
 *
 * <p>A caller with several {@code Servers} keeps an {@code AddressBook} of them. A {@code
 * FailoverPolicy} takes a failed call to the leader, and the {@code FailureDetector} fails the
 * calls that wait for a silent one.
 */
@NullMarked
package io.noticedb.rpc.client;

import org.jspecify.annotations.NullMarked;
