package io.noticedb.transfer;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The records of a file. */
interface Source {
  /** Returns null at the end, and throws {@link BadLine} rather than guess. */
  @Nullable Item next();

  /** What was passed over or inferred so far, a line for each. */
  List<String> notes();
}
