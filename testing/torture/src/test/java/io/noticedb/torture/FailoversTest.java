package io.noticedb.torture;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FailoversTest {
  @Test
  void eachFaultHasItsMedianAndItsLongest() {
    Failovers failovers = new Failovers();
    IntStream.of(9000, 1000, 3000, 2000)
        .forEach(millis -> failovers.add(Fault.KILL_LEADER, Duration.ofMillis(millis)));
    failovers.add(Fault.PAUSE_LEADER, Duration.ofMillis(7));

    assertThat(failovers.lines())
        .map(line -> line.replaceAll(" +", " "))
        .contains("kill-leader 4 2500 9000", "pause-leader 1 7 7");
  }
}
