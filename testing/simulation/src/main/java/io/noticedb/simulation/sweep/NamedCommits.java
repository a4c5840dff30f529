package io.noticedb.simulation.sweep;

import io.noticedb.api.Commit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The commits with an id that the store has applied, and so must never apply again. */
final class NamedCommits {
  /**
   * @param inDoubt whether its caller never heard of this version
   */
  record Applied(Commit commit, long version, boolean inDoubt) {}

  private final Map<String, Applied> byId = new LinkedHashMap<>();

  NamedCommits copy() {
    NamedCommits copy = new NamedCommits();
    copy.byId.putAll(byId);
    return copy;
  }

  /** Oldest first. */
  List<Applied> all() {
    return new ArrayList<>(byId.values());
  }

  /** The commit that the request repeats, if any. */
  @Nullable Applied firstOf(Request request) {
    return byId.get(request.id());
  }

  void applied(Request request, long version, boolean inDoubt) {
    String id = request.id();
    if (id != null && byId.put(id, new Applied(request.commit, version, inDoubt)) != null) {
      throw new AssertionError("commit " + id + " was applied again, as version " + version);
    }
  }

  /** A power cut took the commit, and its id with it. */
  void lost(Request request) {
    byId.remove(request.id());
  }
}
