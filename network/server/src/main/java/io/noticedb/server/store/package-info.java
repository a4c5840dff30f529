/**
 * Serves a transaction component over gRPC.
 *
 * <p>Start at {@link io.noticedb.server.store.StoreServer}. Its two entrances, {@code StoreService}
 * and {@code MultiplexService}, both lead to {@code StoreCalls}, which hands calls to {@code
 * TransactionCalls}, {@code ReadCalls}, {@code WriteCalls} and {@code WatchStreams}. {@code
 * Transactions} holds what is open, and {@code Endings} what has ended. {@code ScanStream} and
 * {@code WatchStream} send at the reader's pace.
 */
@NullMarked
package io.noticedb.server.store;

import org.jspecify.annotations.NullMarked;
