/**
 * Serves a transaction component over gRPC.
 *
 * <p>Start at {@link io.noticedb.tc.service.StoreServer}, then {@code StoreService}. {@code
 * Transactions} holds what is open, {@code Outcomes} what has ended, and {@code ScanStream} paces a
 * scan.
 */
@NullMarked
package io.noticedb.tc.service;

import org.jspecify.annotations.NullMarked;
