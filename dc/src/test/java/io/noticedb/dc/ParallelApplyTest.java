package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Reason;
import io.noticedb.spi.Write;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ParallelApplyTest {
  private static final int KEYS = 8 * ParallelApply.PART_WRITES;

  @AutoClose private final ParallelApply appliers = new ParallelApply(4);
  private final Queue<List<Write>> parts = new ConcurrentLinkedQueue<>();

  @Test
  void severalThreadsTakePartsAndEachKeyStaysInOne() {
    List<Write> writes = thriceEachKey();
    CountDownLatch together = new CountDownLatch(4);

    appliers.run(
        writes,
        part -> {
          together.countDown();
          await().pollInSameThread().until(() -> together.getCount() == 0);
          parts.add(part);
        });

    assertThat(parts)
        .hasSizeGreaterThan(4)
        .allMatch(part -> part.get(0).version() == 1 && part.size() % 3 == 0);
    assertThat(parts.stream().flatMap(List::stream).collect(Collectors.toSet()))
        .hasSize(writes.size());
  }

  @Test
  void writesThatAreNotInKeyOrderAreOnePart() {
    List<Write> writes = new ArrayList<>(thriceEachKey());
    writes.add(new Write(TestEngine.key(0), null, 4));

    appliers.run(writes, parts::add);

    assertThat(parts).containsExactly(writes);
  }

  @Test
  void aHelpersFailureIsThrownOnceNoPartIsUnderWay() {
    Thread caller = Thread.currentThread();
    AtomicInteger underWay = new AtomicInteger();
    AtomicBoolean failed = new AtomicBoolean();
    Consumer<List<Write>> applier =
        part -> {
          if (!Thread.currentThread().equals(caller) && failed.compareAndSet(false, true)) {
            throw Reason.DISK_FULL.exception("planted");
          }
          underWay.incrementAndGet();
          await()
              .pollInSameThread()
              .pollDelay(Duration.ofMillis(Thread.currentThread().equals(caller) ? 0 : 50))
              .until(failed::get);
          underWay.decrementAndGet();
        };

    assertThatThrownBy(() -> appliers.run(thriceEachKey(), applier)).hasMessage("planted");

    assertThat(underWay).hasValue(0);
  }

  @Test
  void aTreeWithSeveralWritersKeepsEveryWriteThroughAPowerCut() {
    DcOptions threaded =
        DcOptions.defaults().withTuning(TestEngine.SMALL.tuning()).withMemoryBytes(8 << 20);
    TestEngine dc = new TestEngine(threaded);
    SplittableRandom random = new SplittableRandom(1);
    for (int batch = 0; batch < 8; batch++) {
      dc.writeAll(
          random.ints(KEYS, 0, KEYS).sorted().toArray(),
          batch % 3 == 2 ? null : new byte[batch * 8]);
    }

    dc.assertHoldsEveryCommit();
    TestEngine recovered = dc.recoverFrom(dc.directory.afterPowerCut());
    recovered.assertHoldsEveryCommit();
    dc.engine.close();
    recovered.engine.close();
  }

  private static List<Write> thriceEachKey() {
    return IntStream.range(0, 3 * KEYS)
        .mapToObj(i -> new Write(TestEngine.key(i / 3), null, 1 + i % 3))
        .toList();
  }
}
