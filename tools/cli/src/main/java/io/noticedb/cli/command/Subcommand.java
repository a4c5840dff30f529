package io.noticedb.cli.command;

import io.noticedb.cli.text.Output;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/** A subcommand of {@code noticedb}. The parser makes it and sets its options. */
public abstract class Subcommand implements Callable<Integer> {
  private @Nullable Invocation invocation;

  /** Returns the exit code. */
  protected abstract int run(Output out);

  public final void bind(Invocation to) {
    invocation = to;
  }

  protected final Invocation invocation() {
    return Objects.requireNonNull(invocation);
  }

  @Override
  public Integer call() {
    try (Output out = new Output(invocation().out())) {
      return run(out);
    }
  }
}
