package io.noticedb.dc.probe;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;

/** Counts what the paper's mechanisms do. Any thread may call. */
public final class TreeMetrics {
  /** The counts for one kind of notice. */
  public record Notices(
      Counter posted, Counter lostRaces, Counter takeovers, Counter wastedBuilds) {}

  public final Counter blindUpdates;
  public final Counter evictions;
  public final Counter fragments;
  public final Counter termsPosted;

  private final Map<NoticeKind, Notices> notices = new EnumMap<>(NoticeKind.class);

  public TreeMetrics(MetricRegistry registry) {
    blindUpdates = registry.counter("dc.blind-updates");
    evictions = registry.counter("dc.evictions");
    fragments = registry.counter("dc.fragments-written");
    termsPosted = registry.counter("dc.index-terms-posted");
    for (NoticeKind kind : NoticeKind.values()) {
      String prefix = "dc.notices." + kind.name().toLowerCase(Locale.ROOT);
      notices.put(
          kind,
          new Notices(
              registry.counter(prefix + ".posted"),
              registry.counter(prefix + ".lost-races"),
              registry.counter(prefix + ".takeovers"),
              registry.counter(prefix + ".wasted-builds")));
    }
  }

  public Notices of(NoticeKind kind) {
    return requireNonNull(notices.get(kind));
  }
}
