package io.noticedb.torture.history;

import com.google.errorprone.annotations.FormatMethod;
import java.util.Locale;

/** Something that a correct store never shows, with an explanation of one or more lines. */
public record Anomaly(Kind kind, String explanation) {
  /** The promise that was broken. */
  public enum Kind {
    /** An acknowledged write is missing. */
    LOST_WRITE,
    /** Only some of a transaction's writes were applied. */
    PARTIAL_COMMIT,
    /** A refused transaction's write was seen. */
    ABORTED_READ,
    /** A value was seen that its writer replaced before committing. */
    INTERMEDIATE_READ,
    /** A write was applied twice. */
    DUPLICATE,
    /** Two reads of a key cannot both be part of one sequence of writes. */
    INCOMPATIBLE_ORDER,
    /** A transaction's reads disagree with its own reads or writes. */
    SELF_CONTRADICTION,
    /** No serial order agrees with both the reads and real time. */
    CYCLE,
    /** A read missed a write that was acknowledged, or read, before it began. */
    STALE_READ,
    /** The store holds or returned something that the writes cannot have made. */
    WRONG_DATA,
    /** A call failed in a way that no injected fault excuses. */
    UNEXPECTED_ERROR;

    @FormatMethod
    public Anomaly of(String format, Object... arguments) {
      return new Anomaly(this, String.format(Locale.ROOT, format, arguments));
    }
  }

  @Override
  public String toString() {
    return kind.name().toLowerCase(Locale.ROOT).replace('_', ' ') + ": " + explanation;
  }
}
