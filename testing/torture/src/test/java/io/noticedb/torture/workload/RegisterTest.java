package io.noticedb.torture.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.torture.history.Outcome;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

class RegisterTest {
  private final Register register = new Register();

  @Test
  void aReadThatMissesAnAcknowledgedAddIsStale() {
    register.add(() -> Outcome.COMMITTED);

    assertThatThrownBy(() -> read(0)).hasMessageStartingWith("stale read");
  }

  @Test
  void aReadMayMissAnAddThatEndedAfterItBegan() {
    boolean answered =
        register.read(
            "a get",
            () -> {
              register.add(() -> Outcome.COMMITTED);
              return OptionalLong.of(0);
            });

    assertThat(answered).isTrue();
  }

  @Test
  void anAddWithoutAnAnswerMayBeMissedOnlyUntilItIsRead() {
    register.add(() -> Outcome.UNKNOWN);
    read(0);
    read(1);
    assertThatThrownBy(() -> read(0)).hasMessageStartingWith("stale read");

    register.add(() -> Outcome.COMMITTED);
    assertThatThrownBy(() -> read(1)).hasMessageStartingWith("stale read");
  }

  @Test
  void addsThatOverlapAllCount() {
    register.add(() -> register.add(() -> Outcome.COMMITTED));

    assertThatThrownBy(() -> read(1)).hasMessageStartingWith("stale read");
  }

  @Test
  void aRefusedAddMustNotBeRead() {
    register.add(() -> Outcome.COMMITTED);
    register.add(() -> Outcome.ABORTED);

    assertThatThrownBy(() -> read(2)).hasMessageStartingWith("duplicate");
  }

  private void read(long value) {
    register.read("a get", () -> OptionalLong.of(value));
  }
}
