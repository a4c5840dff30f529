/**
 * A fault drill on real processes. {@link io.noticedb.torture.Torture} runs the {@code workload}s
 * against a {@code cluster}, while {@code Schedule} injects each {@link io.noticedb.torture.Fault},
 * and ends with a {@link io.noticedb.torture.Verdict}. What a fault does is up to the {@code
 * StoreUnderTest}: {@code SingleStore}, or {@code ReplicatedStore} with its {@code GroupFaults}.
 */
@NullMarked
package io.noticedb.torture;

import org.jspecify.annotations.NullMarked;
