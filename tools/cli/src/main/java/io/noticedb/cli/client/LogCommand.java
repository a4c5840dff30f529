package io.noticedb.cli.client;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Revision;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "log", description = "Print a key's values within the history, newest first.")
public final class LogCommand extends KeyCommand {
  @Parameters(paramLabel = "KEY")
  String key = "";

  @Option(names = "--limit", paramLabel = "N", description = "Stop after N revisions.")
  long limit = Long.MAX_VALUE;

  @Override
  public void apply(TransactionScope scope, Output out) {
    if (limit <= 0) {
      throw new UsageException("--limit must be at least 1; leave it out to see every revision");
    }
    byte[] wanted = encoding.parse(key);
    long printed = 0;
    Revision next = scope.store().revisionBefore(wanted, Long.MAX_VALUE);
    while (next != null && printed < limit && !Thread.currentThread().isInterrupted()) {
      Revision revision = next;
      next = scope.store().revisionBefore(wanted, revision.version());
      // Deleting a key that was absent changed nothing.
      if (revision.entry() != null || (next != null && next.entry() != null)) {
        printRevision(revision, out);
        printed++;
      }
    }
    if (printed == 0) {
      throw new CommandException(
          ExitCodes.NEGATIVE,
          "key " + Keys.describe(wanted) + " has no value within the history",
          null);
    }
  }

  private void printRevision(Revision revision, Output out) {
    Entry entry = revision.entry();
    new ChangeLine(encoding, revision.version())
        .withTime(revision.time())
        .withType(entry == null ? "del" : "put")
        .with("value", entry == null ? null : entry.value())
        .withExpiry(entry == null ? Entry.NEVER : entry.expiresAtMillis())
        .print(json, out);
  }
}
