/**
 * The processes and directories that a benchmark makes. {@code ChildProcess} is any process, and
 * {@code Cleanup} sees that none outlives the run. {@code Fork} runs a {@code Job} in a fresh JVM.
 * Each server has a class that starts it on loopback.
 */
@NullMarked
package io.noticedb.bench.process;

import org.jspecify.annotations.NullMarked;
