package io.noticedb.cli.client;

import io.noticedb.api.Reads;
import io.noticedb.api.Transaction;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.When;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option of a command that can read the store as it was. */
public final class AtOption {
  @Option(
      names = "--at",
      paramLabel = "WHEN",
      converter = When.Parser.class,
      description = "Read the store as it was at " + When.FORMS + ".")
  public @Nullable When when;

  /** Runs a read there, or else in the scope. */
  void read(TransactionScope scope, Consumer<Reads> read) {
    if (when == null) {
      read.accept(scope.reads());
    } else if (scope.inTransaction()) {
      throw new UsageException("a transaction reads at one point; give --at to 'begin'");
    } else {
      try (Transaction past = when.beginIn(scope.store())) {
        read.accept(past);
      }
    }
  }
}
