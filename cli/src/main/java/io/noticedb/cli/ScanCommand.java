package io.noticedb.cli;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "scan", description = "Print keys and values in order, from one snapshot.")
final class ScanCommand extends ClientCommand {
  @Mixin Encoding encoding = new Encoding();

  @Option(names = "--prefix", paramLabel = "P", description = "Only the keys that begin with P.")
  String prefix = "";

  @Option(names = "--reverse", description = "Start from the last key.")
  boolean reverse;

  @Option(names = "--limit", paramLabel = "N", description = "Stop after N records.")
  long limit = Scan.UNLIMITED;

  @Override
  int run(NoticeDbClient client, Output out) {
    if (limit <= 0) {
      throw new UsageException("--limit must be at least 1; leave it out to see every record");
    }
    Scan scan = Scan.prefix(encoding.parse(prefix)).limit(limit);
    try (Cursor cursor = client.scan(reverse ? scan.reverse() : scan)) {
      cursor.forEachRemaining(entry -> print(entry, out));
    }
    return ExitCodes.DONE;
  }

  private void print(Entry entry, Output out) {
    if (json) {
      out.json(encoding.toJson(entry));
    } else {
      out.line(encoding.show(entry.key()) + "\t" + encoding.show(entry.value()));
    }
  }
}
