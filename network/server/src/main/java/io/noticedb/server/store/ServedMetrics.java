package io.noticedb.server.store;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcStatus;
import java.time.Duration;

/** What only a server measures, so that an embedded store does not pay for it. */
final class ServedMetrics {
  final Latencies commits;
  final Counter gets = new Counter();
  final Counter denials = new Counter();

  private final TransactionComponent tc;
  private final ShippingLag lag;

  ServedMetrics(TransactionComponent tc) {
    this.tc = tc;
    commits = new Latencies(tc.forServer().options().clock());
    lag = new ShippingLag(tc.forServer().options().clock());
  }

  /** Returns the shipping lag, which is the more exact the more often this is called. */
  Duration sample() {
    TcStatus status = tc.status();
    return lag.sample(status.lastVersion(), status.shippedVersion());
  }

  void addTo(MetricRegistry registry) {
    registry.register("tc.gets", gets);
    registry.register("tc.permission-denials", denials);
    registry.register("tc.commit.duration-seconds", commits);
    registry.registerGauge("tc.commit.recent-calls", commits::recentCalls);
    registry.registerGauge("tc.commit.recent-p50-micros", () -> commits.recentMicros(0.5));
    registry.registerGauge("tc.commit.recent-p99-micros", () -> commits.recentMicros(0.99));
    registry.registerGauge("tc.ship.lag-millis", () -> sample().toMillis());
  }
}
