/**
 * The store as a server offers it, in no protocol's types. A front end decodes requests and encodes
 * replies, and leaves all else to this package.
 *
 * <p>Start at {@link io.noticedb.server.store.StoreService}, which puts each request through {@code
 * Permissions} and the {@code ReadBarrier}, and hands it to {@code ReadCalls}, {@code WriteCalls}
 * or {@code WatchStreams}. {@code Transactions} holds what is open, and {@code RecentOutcomes} what
 * has ended. {@code ScanStream} and {@code WatchStream} send at the reader's pace.
 */
@NullMarked
package io.noticedb.server.store;

import org.jspecify.annotations.NullMarked;
