/**
 * Runs a whole store on one thread over a simulated disk, breaks it at every step, and compares
 * what is left with a model. Read {@code CrashSweep} and {@code ErrorSweep}, then {@code Trial},
 * {@code Workload} and {@code Model}. A new kind of write gets its meaning in {@code State}, and a
 * new kind of read is a {@code Query}.
 */
@NullMarked
package io.noticedb.simulation.sweep;

import org.jspecify.annotations.NullMarked;
