package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Queue;
import org.junit.jupiter.api.Test;

class CombinerTest {
  private final Queue<Runnable> executor = new ArrayDeque<>();
  private int runs;
  private Runnable duringRun = () -> {};
  private final Combiner combiner =
      new Combiner(
          () -> {
            runs++;
            duringRun.run();
          });

  @Test
  void requestsBeforeARunShareIt() {
    combiner.schedule(executor::add);
    combiner.schedule(executor::add);
    executor.remove().run();
    assertThat(runs).isEqualTo(1);
    assertThat(executor).isEmpty();
  }

  @Test
  void aRequestDuringARunGetsAnother() {
    duringRun = () -> combiner.schedule(executor::add);
    combiner.run();
    assertThat(executor).hasSize(1);
  }

  @Test
  void aPromisedRunServesTheRequestsBeforeIt() {
    combiner.promiseRun();
    combiner.schedule(executor::add);
    assertThat(executor).isEmpty();
    combiner.run();
    combiner.schedule(executor::add);
    assertThat(executor).hasSize(1);
  }
}
