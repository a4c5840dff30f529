package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;
import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import com.codahale.metrics.Counter;
import io.noticedb.api.Entry;
import io.noticedb.api.dc.Write;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.SegmentedLog;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Lincheck, on leaves of one record: nearly every put splits a page and every delete merges one.
 */
public class LinearizabilityTest {
  private static final int[] FIRST_KEYS = {2, 4};

  /**
   * Classes in which a thread switch can change nothing, so the checker need not try one: they
   * count, or work on frozen chains and on objects that are still private.
   */
  private static final Set<String> UNSHARED =
      Stream.of(
              Reached.class,
              Counter.class,
              Footprint.class,
              TreeMetrics.class,
              Contents.class,
              PageLayout.class,
              PageWriter.class,
              Place.class,
              StoredPage.class,
              Image.class,
              SegmentedLog.class,
              Arrays.class,
              ArrayList.class,
              ArrayDeque.class,
              List.class,
              Deque.class,
              Iterator.class,
              Stream.class,
              ByteBuffer.class,
              Objects.class)
          .map(Class::getName)
          .collect(Collectors.toSet());

  /** The protocols that ran during the checked operations. Lincheck does not look inside. */
  public static final class Reached {
    static final Set<NoticeKind> KINDS = ConcurrentHashMap.newKeySet();

    static void at(NoticeKind kind, Step step) {
      KINDS.add(kind);
    }
  }

  @Param(name = "key", gen = IntGen.class, conf = "1:4")
  @Param(name = "value", gen = IntGen.class, conf = "1:3")
  public static final class Checked {
    private final BwTree tree;

    public Checked() {
      AtomicBoolean filled = new AtomicBoolean();
      tree =
          new TestTree(
                  new Tuning(40, 0, 1, 2),
                  TestTree.AMPLE_MEMORY,
                  (kind, step) -> {
                    if (filled.getPlain()) {
                      Reached.at(kind, step);
                    }
                  })
              .map;
      for (int key : FIRST_KEYS) {
        put(key, 0);
      }
      filled.set(true);
    }

    @Operation
    public Integer get(@Param(name = "key") int key) {
      Entry entry = tree.get(new byte[] {(byte) key});
      return entry == null ? null : (int) entry.value()[0];
    }

    @Operation
    public void put(@Param(name = "key") int key, @Param(name = "value") int value) {
      tree.apply(new Write(new byte[] {(byte) key}, new byte[] {(byte) value, 0, 0, 0, 0, 0}, 1));
    }

    @Operation
    public void delete(@Param(name = "key") int key) {
      tree.apply(new Write(new byte[] {(byte) key}, null, 1));
    }
  }

  public static final class Specification {
    private final Map<Integer, Integer> map = new HashMap<>();

    public Specification() {
      for (int key : FIRST_KEYS) {
        put(key, 0);
      }
    }

    public Integer get(int key) {
      return map.get(key);
    }

    public void put(int key, int value) {
      map.put(key, value);
    }

    public void delete(int key) {
      map.remove(key);
    }
  }

  @BeforeEach
  void forgetWhatWasReached() {
    Reached.KINDS.clear();
  }

  @AfterEach
  void everyProtocolRan() {
    assertThat(Reached.KINDS).containsExactlyInAnyOrder(NoticeKind.values());
  }

  @Test
  void modelCheckingFindsItLinearizableAndObstructionFree() {
    modelCheck(2, 8, 50);
  }

  @Tag("long")
  @Test
  void longerModelCheckingAgrees() {
    modelCheck(2, 20, 200);
    modelCheck(3, 8, 200);
  }

  @Test
  void stressFindsItLinearizable() {
    new StressOptions()
        .threads(3)
        .actorsPerThread(3)
        .iterations(20)
        .invocationsPerIteration(200)
        .sequentialSpecification(Specification.class)
        .check(Checked.class);
  }

  private static void modelCheck(int threads, int scenarios, int interleavings) {
    new ModelCheckingOptions()
        .checkObstructionFreedom(true)
        .addGuarantee(forClasses(UNSHARED::contains).allMethods().ignore())
        .threads(threads)
        .actorsBefore(0)
        .actorsPerThread(2)
        .actorsAfter(2)
        .iterations(scenarios)
        .invocationsPerIteration(interleavings)
        .sequentialSpecification(Specification.class)
        .check(Checked.class);
  }
}
