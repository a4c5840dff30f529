package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;
import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import com.codahale.metrics.Counter;
import io.noticedb.api.Entry;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import io.noticedb.dc.probe.TreeMetrics;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.spi.Write;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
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
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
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

  @Param(name = "key", gen = IntGen.class, conf = "1:5")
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
  void modelCheckingFindsItLinearizableAndObstructionFree() throws NoSuchMethodException {
    checkShortRaces(20);
  }

  @Tag("slow")
  @Test
  void soDoesModelCheckingOfManyMoreInterleavings() throws NoSuchMethodException {
    checkShortRaces(300);
  }

  /** Short races, whose interleavings can be tried densely. Keys 2 and 4 begin on two leaves. */
  private static void checkShortRaces(int interleavings) throws NoSuchMethodException {
    modelChecking()
        .addCustomScenario(race(call("put", 1, 1), call("put", 3, 1))) // Two splits of one leaf.
        .addCustomScenario(race(call("delete", 4), call("put", 5, 1))) // A put into a dying leaf.
        .addCustomScenario(race(call("delete", 2), call("get", 4))) // A read while the root goes.
        .iterations(0)
        .invocationsPerIteration(interleavings)
        .check(Checked.class);
  }

  @Tag("long")
  @Test
  void modelCheckingOfRandomScenariosAgrees() {
    for (int threads = 2; threads <= 3; threads++) {
      modelChecking()
          .threads(threads)
          .actorsBefore(1)
          .actorsPerThread(2)
          .actorsAfter(4)
          .iterations(10)
          .invocationsPerIteration(300)
          .check(Checked.class);
    }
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

  private static ModelCheckingOptions modelChecking() {
    return new ModelCheckingOptions()
        .checkObstructionFreedom(true)
        .addGuarantee(forClasses(UNSHARED::contains).allMethods().ignore())
        .sequentialSpecification(Specification.class);
  }

  private static ExecutionScenario race(Actor one, Actor other) throws NoSuchMethodException {
    List<Actor> gets = new ArrayList<>();
    for (int key = 1; key <= 5; key++) {
      gets.add(call("get", key));
    }
    return new ExecutionScenario(List.of(), List.of(List.of(one), List.of(other)), gets, null);
  }

  private static Actor call(String name, Integer... arguments) throws NoSuchMethodException {
    Class<?>[] types = Collections.nCopies(arguments.length, int.class).toArray(Class<?>[]::new);
    return new Actor(Checked.class.getMethod(name, types), List.of(arguments));
  }
}
