package io.noticedb.transfer;

import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The kinds of file. */
public enum Format {
  JSONL,
  CSV,
  TSV;

  /** The format that a file's extension stands for, in any case, or null. */
  public static @Nullable Format of(Path file) {
    String name = file.toString().toLowerCase(Locale.ROOT);
    return switch (name.substring(Math.max(0, name.lastIndexOf('.')))) {
      case ".jsonl", ".ndjson", ".json" -> JSONL;
      case ".csv" -> CSV;
      case ".tsv", ".tab" -> TSV;
      default -> null;
    };
  }

  char delimiter() {
    return this == TSV ? '\t' : ',';
  }
}
