package io.noticedb.tc.base;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a commit tells the store about repeats.
 *
 * @param ids if an applied commit had any of these, this one is its repeat
 * @param settled ids of earlier commits that their caller will never send again, and that need not
 *     be remembered any longer
 */
public record CommitNames(List<CommitId> ids, List<CommitId> settled) {
  public static final CommitNames NONE = new CommitNames(List.of(), List.of());

  /** The names of a commit with the caller's {@code id}, if it has one. */
  public static CommitNames of(byte @Nullable [] id) {
    return id == null ? NONE : new CommitNames(List.of(CommitId.chosen(id)), List.of());
  }
}
