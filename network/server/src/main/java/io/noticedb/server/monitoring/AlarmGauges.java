package io.noticedb.server.monitoring;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.recovery.Alarm;

/** Exposes one gauge for each kind of alarm, which the alert rules and the status page read. */
public final class AlarmGauges {
  private AlarmGauges() {}

  public static void addTo(MetricRegistry registry, Alarm.Source server) {
    for (Alarm.Kind kind : Alarm.Kind.values()) {
      registry.registerGauge(
          "server.alarms." + kind.label(),
          () -> server.alarms().stream().anyMatch(alarm -> alarm.kind() == kind) ? 1 : 0);
    }
  }
}
