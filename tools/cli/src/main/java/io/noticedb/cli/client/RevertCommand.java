package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Transaction;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.When;
import io.noticedb.transfer.Revert;
import java.time.InstantSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "revert", description = "Put a key or a range back as it was, with new commits.")
public final class RevertCommand extends KeyCommand {
  @Mixin Selection keys = new Selection();

  @Option(
      names = "--to",
      required = true,
      paramLabel = "WHEN",
      converter = When.Parser.class,
      description = "The point to go back to: " + When.FORMS + ".")
  When to = new When(0, null);

  @Option(names = "--missing-only", description = "Only bring back the keys that are absent now.")
  boolean missingOnly;

  @Option(names = "--dry-run", description = "Count the keys, and change none.")
  boolean dryRun;

  @Override
  void applyAlone(TransactionScope scope, Output out) {
    invocation().interruptOnStop();
    apply(scope, out);
  }

  @Override
  public void apply(TransactionScope scope, Output out) {
    KeyRange range = keys.parse("revert", encoding);
    if (scope.inTransaction()) {
      throw new UsageException("a revert is no part of a transaction; commit or roll back first");
    }
    Revert revert = new Revert(scope.store(), InstantSource.system(), missingOnly, dryRun);
    try (Transaction past = to.beginIn(scope.store())) {
      long version = past.readVersion();
      try {
        revert.run(past, range);
      } catch (NoticeDbException e) {
        throw dryRun ? e : unfinished(e, revert.counts(), version);
      }
      report(revert.counts(), version, out);
    }
  }

  private static CommandException unfinished(
      NoticeDbException cause, Revert.Counts counts, long version) {
    CommandException failure = CommandException.of(cause);
    return new CommandException(
        failure.exitCode(),
        "%s. At least %s keys were reverted; finish with --to %s"
            .formatted(failure.getMessage(), counts.restored() + counts.deleted(), version),
        cause);
  }

  private void report(Revert.Counts counts, long version, Output out) {
    long total = counts.restored() + counts.deleted();
    if (json) {
      JsonObject object = new JsonObject();
      object.addProperty("keys", total);
      object.addProperty("restored", counts.restored());
      object.addProperty("deleted", counts.deleted());
      object.addProperty("version", version);
      out.json(object);
    } else {
      out.format(
          "%s %s %s to version %s: %s restored, %s deleted",
          dryRun ? "Would revert" : "Reverted",
          total,
          total == 1 ? "key" : "keys",
          version,
          counts.restored(),
          counts.deleted());
    }
  }
}
