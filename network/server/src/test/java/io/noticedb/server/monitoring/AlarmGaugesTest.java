package io.noticedb.server.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricFilter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.recovery.Alarm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class AlarmGaugesTest {
  /** These alerts watch a gauge that says more, or that names the component. */
  private static final Map<Alarm.Kind, String> OTHER_GAUGES =
      Map.of(
          Alarm.Kind.DC_AWAY, "tc_dc_away",
          Alarm.Kind.STORAGE_FAILED, "dc_storage_failed",
          Alarm.Kind.DISK_SHORT, "tc_disk_short");

  @ParameterizedTest
  @EnumSource
  void eachKindHasAGaugeThatAnAlertWatches(Alarm.Kind kind) throws IOException {
    Metrics metrics = new Metrics(new Vitals(), 1, null);
    MetricRegistry registry = metrics.registry();
    metrics.addAlarmsOf(() -> List.of(new Alarm(kind)));
    String name = "server.alarms." + kind.label();

    assertThat(registry.getGauges(MetricFilter.startsWith("server.alarms.")))
        .allSatisfy(
            (each, gauge) -> assertThat(gauge.getValue()).isEqualTo(each.equals(name) ? 1 : 0))
        .containsKey(name);
    assertThat(Files.readString(Path.of("../../deploy/monitoring/alerts.yml")))
        .contains(OTHER_GAUGES.getOrDefault(kind, name.replaceAll("[.-]", "_")) + "{");
  }
}
