package io.noticedb.bench;

import java.util.concurrent.Callable;
import picocli.CommandLine.ParentCommand;

/** A subcommand of {@code bench/run}, which gives it scratch space and JVMs. */
@SuppressWarnings("NullAway.Init") // picocli sets the parent.
abstract class Subcommand implements Callable<Integer> {
  @ParentCommand BenchCommand main;
}
