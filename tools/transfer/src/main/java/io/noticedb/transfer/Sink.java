package io.noticedb.transfer;

import io.noticedb.api.Entry;
import java.io.IOException;

/** Writes records in one format. */
interface Sink {
  void write(Entry entry) throws IOException;
}
