/**
 * The gRPC front end of {@link io.noticedb.server.store.StoreService}. It decodes requests and
 * encodes replies, and decides nothing about who may read or write what.
 *
 * <p>Start at {@link io.noticedb.server.grpc.StoreServer}, which puts three services on one port:
 * {@code GrpcStoreService}, {@code MultiplexService} for the requests that share a stream, and
 * {@code BackupService}.
 */
@NullMarked
package io.noticedb.server.grpc;

import org.jspecify.annotations.NullMarked;
