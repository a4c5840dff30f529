package io.noticedb.torture;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.torture.cluster.FailPointSchedule;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Outcome;
import io.noticedb.torture.workload.Load;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ScheduleTest {
  private static final List<Fault> FAULTS = List.of(Fault.KILL_LEADER, Fault.KILL_ALL, Fault.WIPE);

  private final List<String> events = new ArrayList<>();
  private final List<Anomaly> anomalies = new ArrayList<>();
  private Runnable harm = () -> {};

  @Test
  void aGroupMeetsEveryFaultHoweverShortTheDrillAndThenAllAreKilled() throws Exception {
    run();

    assertThat(events.subList(0, 3)).containsExactlyInAnyOrder("kill-leader", "kill-all", "wipe");
    assertThat(events.subList(3, events.size()))
        .containsExactly("kill-all", "disarm", "finish", "conclude");
  }

  @Test
  void anAnomalyEndsTheDrillBeforeTheNextFault() {
    harm = () -> anomalies.add(Anomaly.Kind.STALE_READ.of("planted"));

    assertThatThrownBy(this::run).isInstanceOf(StoreFailure.class);
    assertThat(events).hasSize(1);
  }

  private void run() throws IOException, InterruptedException {
    Plan plan = new Plan(List.of(), Path.of(""), Duration.ZERO, 1, Set.copyOf(FAULTS), 0, 3, null);
    Recorder recorder = new Recorder();
    new Schedule(plan, recorder, List.of(recorder), event -> {}).run();
  }

  /** A store that is always up, and a load that always commits. */
  private final class Recorder implements StoreUnderTest, Load {
    private long commits;

    @Override
    public String address() {
      return "";
    }

    @Override
    public List<StoreNode> nodes() {
      return List.of();
    }

    @Override
    public List<Fault> faultsPerRound() {
      return FAULTS;
    }

    @Override
    public void supervise() {
      commits += 100;
    }

    @Override
    public void inject(Fault fault, Random random, Watchdog watchdog) {
      events.add(fault.toString());
      harm.run();
    }

    @Override
    public void disarm() {
      events.add("disarm");
    }

    @Override
    public void conclude(Watchdog watchdog) {
      events.add("conclude");
    }

    @Override
    public List<FailPointSchedule.Tally> failPointTallies() {
      return List.of();
    }

    @Override
    public String name() {
      return "recorder";
    }

    @Override
    public long count(Outcome outcome) {
      return commits;
    }

    @Override
    public void finish() {
      events.add("finish");
    }

    @Override
    public boolean hasEnded() {
      return events.contains("finish");
    }

    @Override
    public List<Anomaly> anomalies() {
      return anomalies;
    }

    @Override
    public void close() {}
  }
}
