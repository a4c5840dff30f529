/**
 * What is done to a store, and how it is timed. {@code Loading} fills it. {@code LoadGenerator}
 * repeats a {@code BenchWorkload} for as long as the {@code RunPlan} says, and a {@code
 * Measurement} has the figures. A {@code CpuMeter} adds what the servers spent.
 */
@NullMarked
package io.noticedb.bench.load;

import org.jspecify.annotations.NullMarked;
