package io.noticedb.cli.client;

import io.noticedb.api.Cursor;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.transfer.ScanOutput;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "scan", description = "Print keys and values in order, from one snapshot.")
public final class ScanCommand extends KeyCommand {
  @Mixin RangeOptions range = new RangeOptions();

  @Option(names = "--reverse", description = "Start from the last key.")
  boolean reverse;

  @Option(names = "--limit", paramLabel = "N", description = "Stop after N records.")
  long limit = Scan.UNLIMITED;

  @Mixin AtOption at = new AtOption();

  @Override
  public void apply(TransactionScope scope, Output out) {
    if (limit <= 0) {
      throw new UsageException("--limit must be at least 1; leave it out to see every record");
    }
    Scan scan = Scan.of(range.parse(encoding)).limit(limit);
    at.read(scope, reads -> printAll(reads, reverse ? scan.reverse() : scan, out));
  }

  private void printAll(Reads reads, Scan scan, Output out) {
    try (Cursor cursor = reads.scan(scan)) {
      out.onProgress(() -> ScanOutput.showProgress(cursor));
      while (!Thread.currentThread().isInterrupted() && cursor.hasNext()) {
        print(cursor.next(), true, out);
      }
    } finally {
      out.onProgress(() -> {});
    }
  }
}
