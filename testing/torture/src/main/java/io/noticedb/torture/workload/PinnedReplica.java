package io.noticedb.torture.workload;

import io.noticedb.api.Store;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Connects to one replica only.
 *
 * @param connect makes a client that knows no other address, and soon gives up on a call
 * @param termLed the term in which the replica last said that it leads, or 0
 */
public record PinnedReplica(String name, Supplier<Store> connect, LongSupplier termLed) {}
