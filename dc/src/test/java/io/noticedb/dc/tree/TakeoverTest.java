package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Pauses the owner at every step of every protocol, early and late in a tree's life. */
@Timeout(120)
class TakeoverTest {
  private static final int KEYS = 40;
  private static final int SPACING = 4;

  private long lostRaces;

  private enum Others {
    OVERWRITE,
    INSERT,
    DELETE,
    EVICT
  }

  /** Grows a tree of three levels, and empties it again. */
  private static void life(PausedOwner tree) {
    for (int i = 0; i < KEYS; i++) {
      tree.put(i * 17 % KEYS * SPACING);
      if (i % 8 == 0) {
        tree.test.flushAll();
      }
    }
    for (int i = 0; i < KEYS; i++) {
      tree.delete(i * 11 % KEYS * SPACING);
      tree.test.flushAll();
    }
  }

  static Stream<Arguments> steps() {
    Map<NoticeKind, Set<Step>> steps = new EnumMap<>(NoticeKind.class);
    for (NoticeKind kind : NoticeKind.values()) {
      steps.put(kind, EnumSet.range(Step.PREPARED, Step.SETTLED));
    }
    steps.put(NoticeKind.SPLIT, EnumSet.allOf(Step.class));
    steps.put(NoticeKind.DEATH, EnumSet.of(Step.PREPARED, Step.POSTED));
    steps.get(NoticeKind.CONSOLIDATION).remove(Step.COPIED);
    steps.get(NoticeKind.PARENT).remove(Step.COPIED);
    return steps.entrySet().stream()
        .flatMap(e -> e.getValue().stream().map(step -> Arguments.of(e.getKey(), step)));
  }

  @Test
  void theListOfStepsIsComplete() {
    Set<List<Object>> reached = new HashSet<>();
    TestTree test =
        new TestTree(
            TestTree.TINY, TestTree.AMPLE_MEMORY, (kind, step) -> reached.add(List.of(kind, step)));
    IntStream.range(0, 100).forEach(i -> test.put(i, "v"));
    IntStream.range(0, 100).forEach(i -> test.delete(TestTree.key(i)));
    test.tidy();

    assertThat(reached)
        .isEqualTo(steps().map(arguments -> List.of(arguments.get())).collect(Collectors.toSet()));
  }

  @ParameterizedTest(name = "{0} {1}")
  @MethodSource("steps")
  void othersGoOnAndTheOwnerDoesNoHarm(NoticeKind kind, Step step) throws Exception {
    int pauses = 0;
    for (Others others : Others.values()) {
      for (int pass = 1; pauseOnce(kind, step, pass, others); pass += 1 + pass / 2) {
        pauses++;
      }
    }
    assertThat(pauses).as("pauses at this step").isGreaterThanOrEqualTo(Others.values().length);
    if (step == Step.PREPARED) {
      assertThat(lostRaces).as("races that the owner lost").isPositive();
    }
  }

  private boolean pauseOnce(NoticeKind kind, Step step, int pass, Others others) throws Exception {
    try (PausedOwner tree = new PausedOwner()) {
      if (!tree.pauseAt(kind, step, pass, TakeoverTest::life)) {
        return false;
      }
      TestTree test = tree.test;
      NoticeKind taken = kind == NoticeKind.DEATH ? NoticeKind.PARENT : kind;

      interfere(tree, others);
      tree.assertReadsAreRight();
      test.passEpochs();
      interfere(tree, Others.OVERWRITE);
      tree.assertReadsAreRight();

      boolean ownerHasBuilt = step == Step.BUILT || step == Step.COPIED;
      if (ownerHasBuilt || step == Step.POSTED) {
        assertThat(test.count(taken, "takeovers")).as("takeovers in pass %s", pass).isPositive();
      }
      assertThat(test.total("wasted-builds")).isZero();
      tree.resumeAndCheck();
      if (ownerHasBuilt) {
        assertThat(test.count(kind, "wasted-builds"))
            .as("the owner's build in pass %s", pass)
            .isEqualTo(1);
      }
      lostRaces += test.count(kind, "lost-races");
      return true;
    }
  }

  private static void interfere(PausedOwner tree, Others others) {
    for (int number = 0; number < KEYS * SPACING; number += others == Others.INSERT ? 1 : SPACING) {
      switch (others) {
        case OVERWRITE, INSERT -> tree.put(number);
        case DELETE -> tree.delete(number);
        case EVICT -> {
          if (number % 32 == 0) {
            tree.test.evictAll();
          }
          tree.put(number);
        }
      }
    }
  }
}
