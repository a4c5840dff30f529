/**
 * Benchmarks beside other stores. {@code Main} starts one JVM for each {@code Trial}: one {@code
 * Workload} on one {@code Contender}, through the {@code Engine} interface.
 */
@NullMarked
package io.noticedb.bench;

import org.jspecify.annotations.NullMarked;
