package io.noticedb.simulation.sweep;

import io.noticedb.api.Commit;
import io.noticedb.api.Text;
import org.jspecify.annotations.Nullable;

/** One sending of a commit, at a time on the store's clock. Equal only to itself. */
final class Request {
  final Commit commit;
  final long millis;

  Request(Commit commit, long millis) {
    this.commit = commit;
    this.millis = millis;
  }

  @Nullable String id() {
    byte[] id = commit.id();
    return id == null ? null : Text.decode(id);
  }
}
