package io.noticedb.cli.server;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.recovery.Alarm;

/** Shows a server's alarms as one gauge for each kind, from which alerts and the page go on. */
final class AlarmGauges {
  private AlarmGauges() {}

  static void addTo(MetricRegistry registry, Alarm.Source server) {
    for (Alarm.Kind kind : Alarm.Kind.values()) {
      registry.registerGauge(
          "server.alarms." + kind.label(),
          () -> server.alarms().stream().anyMatch(alarm -> alarm.kind() == kind) ? 1 : 0);
    }
  }
}
