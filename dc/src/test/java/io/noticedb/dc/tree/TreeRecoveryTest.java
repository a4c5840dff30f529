package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Keys;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.probe.Step;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TreeRecoveryTest {
  private static final class Halt extends RuntimeException {}

  private final NavigableMap<byte[], byte[]> model = new TreeMap<>(Keys.ORDER);

  private static Probe haltAt(NoticeKind kind, Step step, int pass) {
    AtomicInteger passes = new AtomicInteger();
    return (atKind, atStep) -> {
      if (atKind == kind && atStep == step && passes.incrementAndGet() == pass) {
        throw new Halt();
      }
    };
  }

  /** Writes every key through to the log, so that the model is just what recovery must find. */
  private void write(TestTree test, int from, int to, byte[] value) {
    for (int i = from; i < to; i++) {
      byte[] key = TestTree.key(i);
      model.compute(key, (unused, old) -> value);
      test.put(key, value);
      test.flushAll();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "LEAF_HALF_SPLIT, 1",
    "LEAF_HALF_SPLIT, 30",
    "INDEX_HALF_SPLIT, 1",
    "INDEX_HALF_SPLIT, 9",
    "ROOT_HALF_SPLIT, 1",
    "ROOT_HALF_SPLIT, 3"
  })
  void postsJustTheTermThatTheCrashCutOff(Step step, int pass) {
    TestTree test =
        new TestTree(TestTree.TINY, TestTree.AMPLE_MEMORY, haltAt(NoticeKind.SPLIT, step, pass));
    assertThatThrownBy(() -> write(test, 0, 500, new byte[2])).isInstanceOf(Halt.class);

    TestTree recovered = test.crash();

    assertThat(recovered.count("recovery.index-terms-completed")).isEqualTo(1);
    assertThat(recovered.map.height())
        .isGreaterThanOrEqualTo(test.map.height() + (step == Step.ROOT_HALF_SPLIT ? 1 : 0));
    List<List<Node>> levels = Structure.checkWithAllTerms(recovered);
    assertThat(levels.get(0)).as("recovery reads no leaf").allMatch(head -> head instanceof Stub);
    recovered.assertHolds(model);
    assertThat(recovered.crash().count("recovery.index-terms-completed")).isZero();
  }

  @Test
  void dropsTheTermOfAPageThatWasMergedAway() {
    TestTree test =
        new TestTree(
            TestTree.TINY, TestTree.AMPLE_MEMORY, haltAt(NoticeKind.PARENT, Step.BUILT, 1));
    write(test, 0, 60, new byte[2]);
    assertThatThrownBy(() -> write(test, 20, 60, null)).isInstanceOf(Halt.class);

    TestTree recovered = test.crash();

    assertThat(recovered.count("recovery.stale-terms-dropped")).isEqualTo(1);
    Structure.checkWithAllTerms(recovered);
    recovered.assertHolds(model);
  }

  @Test
  void survivesACrashDuringRecovery() {
    TestTree test =
        new TestTree(
            TestTree.TINY,
            TestTree.AMPLE_MEMORY,
            haltAt(NoticeKind.SPLIT, Step.ROOT_HALF_SPLIT, 2));
    assertThatThrownBy(() -> write(test, 0, 500, new byte[2])).isInstanceOf(Halt.class);
    test.store.force();
    MemoryDirectory directory = test.directory.afterPowerCut();
    assertThatThrownBy(
            () ->
                new TestTree(
                    directory, TestTree.TINY, 1, haltAt(NoticeKind.SPLIT, Step.TERM_PREPARED, 1)))
        .isInstanceOf(Halt.class);

    TestTree recovered = new TestTree(directory.afterPowerCut(), TestTree.TINY, 1, Probe.NONE);

    Structure.checkWithAllTerms(recovered);
    recovered.assertHolds(model);
  }

  @Test
  void refusesPagesThatDoNotCoverTheKeys() {
    TestTree test = new TestTree(TestTree.TINY, TestTree.AMPLE_MEMORY, Probe.NONE);
    write(test, 0, 30, new byte[2]);
    int lost = Structure.check(test).get(0).get(2).place.id();
    test.store.takeCheckpoint(
        0,
        file -> {
          IntStream.range(1, test.map.pages().idLimit())
              .filter(id -> id != lost)
              .mapToObj(test.map.pages()::stored)
              .forEach(file::add);
          return true;
        });

    assertThatThrownBy(test::crash)
        .isInstanceOf(DataLossException.class)
        .hasMessageContaining("side link");
  }
}
