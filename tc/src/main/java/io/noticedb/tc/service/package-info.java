/**
 * Serves a transaction component over gRPC.
 *
 * <p>Start at {@link io.noticedb.tc.service.StoreServer}, then {@code StoreService}, which hands
 * calls to {@code ReadCalls}, {@code WriteCalls} and {@code WatchStreams}. {@code Transactions}
 * holds what is open, and {@code Endings} what has ended. {@code ScanStream} and {@code
 * WatchStream} send at the reader's pace.
 */
@NullMarked
package io.noticedb.tc.service;

import org.jspecify.annotations.NullMarked;
