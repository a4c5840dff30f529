package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import io.noticedb.torture.workload.Recipe;
import io.noticedb.torture.workload.Workload;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The drill's workloads notice a store that lies about its commits or forgets them. */
class WorkloadTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void aCommitThatIsAcknowledgedAndDroppedIsFound(Recipe recipe) {
    try (Store store = NoticeDb.open(folder.resolve("data"));
        Workload workload = Workload.start(recipe, forgetful(store), false, 1, folder)) {
      await().atMost(Fixtures.PATIENCE).until(() -> workload.count(Outcome.COMMITTED) > 0);
      workload.finish();

      assertThat(anomalies(workload)).contains(Kind.LOST_WRITE);
      assertThat(folder.resolve(recipe + "-round-0.history")).isNotEmptyFile();
    }
  }

  @Test
  void aRecordThatVanishesAfterItsRoundWasJudgedIsFound() {
    try (Store store = NoticeDb.open(folder.resolve("data"));
        Workload workload = Workload.start(Recipe.BANK, store, false, 1, folder)) {
      await().atMost(Fixtures.PATIENCE).until(() -> !firstUnder(store, "bank/00000001/").isEmpty());
      store.delete(firstUnder(store, "bank/00000000/").get(0).key());
      workload.finish();

      assertThat(anomalies(workload)).containsExactly(Kind.LOST_WRITE);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aWatchMayLoseItsHistoryOnlyInAGroup(boolean inGroup) {
    AtomicInteger watches = new AtomicInteger();
    try (Store store = NoticeDb.open(folder.resolve("data"));
        Workload workload =
            Workload.start(Recipe.FEED, losingHistoryOnce(store, watches), inGroup, 1, folder)) {
      await().atMost(Fixtures.PATIENCE).until(() -> watches.get() > 2 || workload.hasEnded());
      workload.finish();

      assertThat(anomalies(workload))
          .isEqualTo(inGroup ? List.of() : List.of(Kind.UNEXPECTED_ERROR));
    }
  }

  private static Store losingHistoryOnce(Store store, AtomicInteger watches) {
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (method.getName().equals("watch") && watches.incrementAndGet() == 2) {
            throw Reason.HISTORY_GONE.exception("planted");
          }
          try {
            return method.invoke(store, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return (Store)
        Proxy.newProxyInstance(Store.class.getClassLoader(), new Class<?>[] {Store.class}, handler);
  }

  private static List<Kind> anomalies(Workload workload) {
    await().atMost(Fixtures.PATIENCE).until(workload::hasEnded);
    return workload.anomalies().stream().map(Anomaly::kind).toList();
  }

  private static List<Entry> firstUnder(Store store, String prefix) {
    return store.scan(Scan.prefix(Fixtures.bytes(prefix)).limit(1)).toList();
  }

  /** A store whose every commit succeeds, and applies nothing. */
  private static Store forgetful(Store store) {
    return replacing(
        Store.class,
        replacing(Store.class, store, "commit", () -> 0L),
        "begin",
        () -> replacing(Transaction.class, store.begin(), "commit", () -> 0L));
  }

  private static <T> T replacing(Class<T> type, T real, String name, Supplier<?> answer) {
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          try {
            return method.getName().equals(name) ? answer.get() : method.invoke(real, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
