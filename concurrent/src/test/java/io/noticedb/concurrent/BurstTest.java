package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class BurstTest {
  private final List<String> events = new ArrayList<>();

  @Test
  void wakeUpsWaitForTheOutermostBurstEvenIfItThrows() {
    Runnable work =
        () -> {
          Burst.run(() -> Burst.atEnd(() -> events.add("woken")));
          events.add("worked");
          throw new IllegalStateException("failed");
        };

    assertThatThrownBy(() -> Burst.run(work)).hasMessage("failed");
    Burst.atEnd(() -> events.add("woken at once"));

    assertThat(events).containsExactly("worked", "woken", "woken at once");
  }
}
