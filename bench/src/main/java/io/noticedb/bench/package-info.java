/**
 * Benchmarks beside other stores. {@code BenchCommand} is the command. Its {@code Comparison}
 * starts a JVM for each {@code Series}, which loads one system. Each {@code SettingRun} of the
 * series has that {@code LoadedStore} made ready for one setting, and measures workloads on it in
 * turn. Each subcommand is one class.
 *
 * <p>Then read the packages {@code load} (the callers), {@code engine} (the stores), {@code
 * process} (JVMs and servers), {@code report} and {@code ycsb}.
 */
@NullMarked
package io.noticedb.bench;

import org.jspecify.annotations.NullMarked;
