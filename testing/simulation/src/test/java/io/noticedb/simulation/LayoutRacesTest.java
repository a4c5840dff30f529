package io.noticedb.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.Write;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.SnapshotInstaller;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.DcConnector;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.move.LayoutChange;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Changes of the layout that meet other work at an awkward moment. */
class LayoutRacesTest {
  private static final TcOptions THREADED =
      TcOptions.defaults()
          .withSegmentBytes(16 << 10)
          .withReadCache(false)
          .withTimeout(Duration.ofSeconds(5));
  private static final TcOptions STEPPED = THREADED.withoutBackground();
  private static final RangeMap<String> ONE = RangeMap.of("a:1");
  private static final RangeMap<String> TWO = ONE.with(KeyRange.from(bytes("m")), "b:1");
  private static final byte[] KEY = bytes("k");

  private final MetricRegistry metrics = new MetricRegistry();
  private final MemoryDirectory directory = new MemoryDirectory();
  private final Map<String, DataEngine> dcs = new ConcurrentHashMap<>();
  private final Map<String, MemoryDirectory> dcDirectories = new ConcurrentHashMap<>();
  private final Set<String> ofFirstRelease = ConcurrentHashMap.newKeySet();
  private volatile BiConsumer<String, String> beforeCall = (address, method) -> {};
  private volatile Runnable onDisconnect = () -> {};
  private TransactionComponent tc;

  @AfterEach
  void close() {
    tc.close();
    dcs.values().forEach(DataEngine::close);
  }

  @Test
  void aMoveToANewDcKeepsTheRecordsOfASnapshotThatIsInstalledMeanwhile() {
    open(ONE, STEPPED.asReplica());
    LayoutChange move = tc.forLayout().changes().move(KeyRange.all(), "b:1");
    tc.step(BackgroundTask.SHIP);
    SnapshotInstaller installer = tc.replica().snapshotInstaller();
    installer.receive(
        targets -> {
          installer.expect(9);
          LoadTarget owner = targets.get(KEY);
          owner.apply(List.of(), List.of(new Write(KEY, bytes("v"), 5)));
          owner.finish(9);
          return installer.metadataAt(9);
        });
    tc.step(BackgroundTask.MOVE); // The mover has been waiting for the DC, and so comes first.
    stepUntilEnded(move);

    assertThat(tc.replica().readRange(KeyRange.all(), 9, Duration.ZERO).writes()).hasSize(1);
  }

  @Test
  void aReplicaThatStartsWithAnEmptyDcSurvivesAnAttachDuringTheReplacement() {
    open(ONE, STEPPED.asReplica());
    tc.close();
    destroy("a:1");
    open(ONE, STEPPED.asReplica());
    tc.replica().rebuildFrom((range, version) -> new RangePiece(List.of(), List.of(), null, 0));
    onDisconnect = () -> tc.step(BackgroundTask.SHIP);
    tc.step(BackgroundTask.MOVE);
    onDisconnect = () -> {};

    assertThat(tc.fatalFailure().getNow(null)).isNull();
  }

  @Test
  void aRebuildThatFailedAfterReachingTheEmptyDcCanBeAskedForAgain() {
    open(TWO, STEPPED);
    tc.put(KEY, bytes("v"));
    destroy("a:1");
    ofFirstRelease.add("a:1");
    assertThatThrownBy(() -> tc.forLayout().changes().rebuild("a:1", null))
        .hasMessageContaining("upgrade it first");
    ofFirstRelease.clear();

    stepUntilEnded(tc.forLayout().changes().rebuild("a:1", null));
    assertThat(tc.get(KEY)).isEqualTo(bytes("v"));
  }

  @Test
  void aMoveToADcOfTheFirstReleaseLeavesTheMoverWorking() {
    ofFirstRelease.add("b:1");
    open(TWO, STEPPED);
    assertThatThrownBy(() -> stepUntilEnded(tc.forLayout().changes().move(KeyRange.all(), "b:1")))
        .hasMessageContaining("upgrade it first");

    stepUntilEnded(tc.forLayout().changes().move(KeyRange.only(KEY), "c:1"));
    tc.step(BackgroundTask.MOVE);
  }

  @Test
  void aReadThatIsUnderWayAsItsDcLeavesGoesToTheNewOwner() {
    open(TWO, THREADED.withTimeout(Duration.ofHours(1)));
    tc.put(KEY, bytes("v"));
    await().until(() -> tc.forServer().links().progress().appliedVersion() > 0);
    CompletableFuture<Void> reading = new CompletableFuture<>();
    CompletableFuture<Void> left = new CompletableFuture<>();
    onDisconnect = () -> left.complete(null);
    beforeCall =
        (address, method) -> {
          if (address.equals("a:1") && method.equals("scan")) {
            reading.complete(null);
            left.join();
            throw Reason.DC_UNAVAILABLE.exception("the connection is closed");
          }
        };
    List<Integer> counts = new ArrayList<>();
    await().until(() -> tc.forServer().links().each().stream().allMatch(it -> it.isAttached()));
    CompletableFuture<Void> read =
        CompletableFuture.runAsync(() -> counts.add(tc.scan(Scan.all()).toList().size()));
    reading.join();
    tc.forLayout().changes().move(KeyRange.all(), "b:1").await(THREADED.timeout());

    assertThat(read).succeedsWithin(Duration.ofSeconds(10));
    assertThat(counts).containsExactly(1);
  }

  @Test
  void aKeyThatIsRenewedDuringASearchForExpiredOnesSurvivesAProbeOfItsDc() {
    AtomicLong wallMillis = new AtomicLong(1_000_000_000);
    open(TWO, THREADED.withWallClock(wallMillis::get));
    Duration life = Duration.ofHours(1);
    tc.commit(
        Commit.of(
            new Mutation.Put(KEY, bytes("old"), life),
            new Mutation.Put(bytes("l"), bytes("old"), life)));
    await().until(() -> gauge("tc.version-table.bytes") == 0);
    AtomicLong searches = new AtomicLong();
    CompletableFuture<Void> renewed = new CompletableFuture<>();
    beforeCall =
        (address, method) -> {
          if (method.equals("findExpired") && searches.incrementAndGet() == 2) {
            renewed.join(); // As for a slow disk, with the first search's keys in hand.
          }
        };
    wallMillis.addAndGet(2 * life.toMillis());
    await().until(() -> searches.get() == 2);
    tc.put(KEY, bytes("new"));
    await()
        .until(
            () -> {
              tc.forLayout().changes().rebuild("a:1", null);
              return gauge("tc.version-table.bytes") == 0;
            });
    renewed.complete(null);
    await().until(() -> metrics.counter("tc.reaped-keys").getCount() > 0);

    assertThat(tc.get(KEY)).isEqualTo(bytes("new"));
  }

  @Test
  void aDcThatFailsAsAMoveTakesEffectIsRefusedIfItReturnsFromAnEarlierCopy() {
    open(TWO, STEPPED);
    tc.put(KEY, bytes("v"));
    // Ends in a checkpoint, after which the log would not bring that DC the key.
    stepUntilEnded(tc.forLayout().changes().move(KeyRange.only(bytes("l")), "b:1"));
    AtomicReference<MemoryDirectory> copy = new AtomicReference<>();
    beforeCall =
        (address, method) -> {
          if (address.equals("b:1") && ownerOf(KEY).equals(address)) {
            throw Reason.DC_UNAVAILABLE.exception("the connection is closed");
          } else if (address.equals("b:1") && method.equals("checkpoint")) {
            copy.set(dcDirectories.get(address).afterKill()); // The last that lacks the keys.
          }
        };
    stepUntilEnded(tc.forLayout().changes().move(KeyRange.only(KEY), "b:1"));
    tc.step(BackgroundTask.SHIP);
    beforeCall = (address, method) -> {};
    destroy("b:1");
    dcDirectories.put("b:1", copy.get());
    tc.step(BackgroundTask.SHIP);

    assertThatThrownBy(() -> assertThat(tc.get(KEY)).isNotNull())
        .hasMessageContaining("rolled back");
  }

  private void destroy(String address) {
    dcs.remove(address).close();
    dcDirectories.remove(address);
  }

  private String ownerOf(byte[] key) {
    return tc.forServer().links().byKey().get(key).link().address;
  }

  private long gauge(String name) {
    return ((Number) metrics.getGauges().get(name).getValue()).longValue();
  }

  private void stepUntilEnded(LayoutChange change) {
    for (int i = 0; i < 100 && !change.hasEnded(); i++) {
      tc.step(BackgroundTask.SHIP);
      tc.step(BackgroundTask.MOVE);
    }
    assertThat(change.await(Duration.ZERO)).isTrue();
  }

  private void open(RangeMap<String> addresses, TcOptions options) {
    DcConnector connector =
        new DcConnector() {
          @Override
          public DataComponent connect(String address) {
            return handshake -> watched(address, dcAt(address).attach(handshake));
          }

          @Override
          public void disconnect(DataComponent dc) {
            onDisconnect.run();
          }
        };
    tc =
        TransactionComponent.open(
            directory, addresses, connector, options, metrics, FailPoints.none());
    if (!options.background()) {
      tc.step(BackgroundTask.SHIP);
    }
  }

  private DataEngine dcAt(String address) {
    DcOptions options = DcOptions.defaults().withSegmentBytes(64 << 10).withoutBackground();
    return dcs.computeIfAbsent(
        address,
        unused ->
            DataEngine.open(
                dcDirectories.computeIfAbsent(address, first -> new MemoryDirectory()),
                options,
                new MetricRegistry(),
                FailPoints.none()));
  }

  private DcSession watched(String address, DcSession session) {
    return (DcSession)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {DcSession.class},
            (proxy, method, arguments) -> {
              beforeCall.accept(address, method.getName());
              try {
                return switch (method.getName()) {
                  case "equals" -> proxy == arguments[0];
                  case "ranges" -> ofFirstRelease.contains(address) ? null : session.ranges();
                  default -> method.invoke(session, arguments);
                };
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
