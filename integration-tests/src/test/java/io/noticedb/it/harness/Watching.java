package io.noticedb.it.harness;

import static io.noticedb.it.harness.Fixtures.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Text;
import io.noticedb.api.Watch;
import java.util.List;

/** Reads watches in tests. */
public final class Watching {
  private Watching() {}

  /** The next commit, after any progress marks. */
  public static Changes nextCommit(Watch watch) {
    while (true) {
      Changes next = watch.poll(PATIENCE);
      assertThat(next).as("a delivery").isNotNull();
      if (!next.isProgressMark()) {
        return next;
      }
    }
  }

  /** Asserts the next commit, with changes as {@code key=value}, {@code -key} or {@code -range}. */
  public static void assertNext(Watch watch, long version, String... changes) {
    Changes next = nextCommit(watch);
    assertThat(describe(next)).containsExactly(changes);
    assertThat(next.version()).isEqualTo(version);
  }

  public static List<String> describe(Changes commit) {
    return commit.changes().stream().map(Watching::describe).toList();
  }

  private static String describe(Change change) {
    if (change instanceof Change.Put put) {
      return put.entry().keyText() + "=" + put.entry().valueText();
    }
    return change instanceof Change.Delete delete
        ? "-" + Text.decode(delete.key())
        : "-" + ((Change.DeleteRange) change).range();
  }
}
