package io.noticedb.bench.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.bench.engine.Setting;
import java.time.Duration;
import java.util.List;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

class LoadGeneratorTest {
  @Test
  void aFailingCallerEndsTheMeasurementWithItsCause() {
    RunPlan endless = new RunPlan(0, Duration.ZERO, Duration.ofMinutes(1), 1_000);
    IntFunction<LoadTask> broken =
        number -> {
          throw new IllegalStateException("no connection");
        };

    assertThatThrownBy(
            () -> LoadGenerator.measure(Setting.EMBEDDED, 2, broken, endless, CpuMeter.NONE))
        .hasRootCauseMessage("no connection");
  }

  @Test
  void theMedianOfAnEvenCountLiesBetweenTheMiddleTwo() {
    Measurement measured =
        new Measurement(List.of(9.0, 1.0, 4.0, 2.0), 0, 0, 0, 0, 0, null, List.of());

    assertThat(List.of(measured.min(), measured.median(), measured.max()))
        .containsExactly(1.0, 3.0, 9.0);
  }

  @Test
  void anOpenLoopKeepsItsTimesHoweverLateTheCallersAre() throws InterruptedException {
    Schedule schedule = Schedule.perSecond(1e6);
    long first = schedule.awaitNext();
    Thread.sleep(1);

    assertThat(schedule.awaitNext() - first).isEqualTo(1_000);
  }
}
