package io.noticedb.transfer;

import io.noticedb.api.Entry;
import java.io.IOException;
import java.io.Writer;
import org.apache.commons.csv.CSVFormat;

/** Writes a header and then a line for each record, escaped only where it must be. */
final class TableSink implements Sink {
  private final Writer out;
  private final CSVFormat csv;

  TableSink(Writer out, Format format) throws IOException {
    this.out = out;
    csv =
        CSVFormat.RFC4180.builder().setDelimiter(format.delimiter()).setRecordSeparator('\n').get();
    csv.printRecord(out, Fields.KEY, Fields.VALUE, Fields.EXPIRY, Escapes.COLUMN);
  }

  @Override
  public void write(Entry entry) throws IOException {
    String key = Escapes.plain(entry.key());
    String value = Escapes.plain(entry.value());
    String expiry =
        entry.expiresAtMillis() == Entry.NEVER ? "" : Long.toString(entry.expiresAtMillis());
    // The mark also tells the empty key from a cell that nobody filled in.
    if (key == null || value == null || key.isEmpty()) {
      csv.printRecord(
          out, Escapes.escape(entry.key()), Escapes.escape(entry.value()), expiry, Escapes.YES);
    } else {
      csv.printRecord(out, key, value, expiry, "");
    }
  }
}
