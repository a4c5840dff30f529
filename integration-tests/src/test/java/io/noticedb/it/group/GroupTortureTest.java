package io.noticedb.it.group;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The {@code torture} command on three replicas. */
@Tag("group")
@EnabledOnOs(OS.LINUX)
class GroupTortureTest extends ProcessTest {
  /** Longer than the drill's own patience, so that a failure is told in its words. */
  private static final Duration LONGEST_DRILL = Duration.ofMinutes(5);

  @Test
  void aGroupOutlastsTheDeathPauseAndIsolationOfItsLeader() {
    Child drill = passingDrill("kill-leader,pause-leader,isolate-leader");

    assertThat(drill.out())
        .contains("PASSED with seed 1", "the replicas agree")
        .containsPattern("(?m)^kill-leader +1 +\\d+ +\\d+$")
        .containsPattern("(?m)^pause-leader +1 +\\d+ +\\d+$")
        .containsPattern("(?m)^isolate-leader +1 +\\d+ +\\d+$")
        .containsPattern(
            "[1-9]\\d* answered, and [1-9]\\d* sent to a leader that had been replaced");
    assertThat(drill.err()).containsPattern("each replica has the same [1-9]\\d* records");
  }

  @Test
  void aGroupOutlastsTheHungDisksOfItsLeaderAndOfAFollowerThatItNeeds() {
    Child drill = passingDrill("hang-leader,hang-resend");

    assertThat(drill.out()).containsPattern("(?m)^hang-leader +1 +\\d+ +\\d+$");
    assertThat(drill.err()).doesNotContain("has begun no sync");
  }

  private Child passingDrill(String faults) {
    Child drill =
        sandbox.noticedb(
            "torture",
            "--replicas=3",
            "--duration=1s",
            "--faults=" + faults,
            "--seed=1",
            "--scratch=" + folder);
    await()
        .atMost(LONGEST_DRILL)
        .until(() -> drill.out().contains(" with seed 1: ") || drill.err().contains("noticedb: "));

    assertThat(drill.exitCode()).as(drill.err() + drill.out()).isZero();
    return drill;
  }
}
