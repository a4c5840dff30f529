package io.noticedb.simulation.sweep;

import static io.noticedb.simulation.sweep.LayoutModel.range;
import static io.noticedb.simulation.sweep.SimulatedCluster.DCS;
import static io.noticedb.simulation.sweep.SimulatedCluster.TC;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.UnavailableException;
import io.noticedb.dc.DcOptions;
import io.noticedb.spi.Write;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.BackupAccess;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.Sync;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.move.BackupBase;
import io.noticedb.tc.move.LayoutChange;
import io.noticedb.tc.move.LayoutChanges;
import io.noticedb.tc.move.RangeStatus;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes a store from one DC to three and back under writes. On the way one lags, one is destroyed
 * and rebuilt, and one is destroyed and given up. Every range that the TC says it serves must read
 * right.
 */
final class LayoutTrial {
  private static final int MOST_TICKS_PER_CHANGE = 3000;
  private static final int TICKS_DOWN = 6;
  private static final int TICKS_TO_SETTLE = 12;
  private static final String A = DCS.get(0);
  private static final String B = DCS.get(1);
  private static final String C = DCS.get(2);

  private record Backup(BackupBase base, List<Write> records) {}

  final SimulatedCluster cluster;
  private final Settings settings;
  private final RandomGenerator random;
  private final LayoutModel model;
  private final Tally tally;

  /** The tick at which each party that is down starts again. */
  private final Map<String, Long> restarts = new TreeMap<>();

  private long ticks;
  private long tcCrashes;

  /** Keys that are being given up are not written, and while a rebuild runs there is no past. */
  private boolean writing = true;

  private boolean rebuilding;

  LayoutTrial(long seed, Tally tally, Runnable onEvent) {
    this.tally = tally;
    random = new SplittableRandom(seed);
    model = new LayoutModel(random, tally);
    Settings usual = Settings.of(seed);
    TcOptions tc =
        usual
            .tc()
            .withSync(Sync.ALWAYS)
            .withHistory(usual.tc().keepsHistory() ? Duration.ofDays(1) : Duration.ZERO)
            .withWatchHistory(Duration.ZERO, 1 << 30)
            .withClock(() -> TimeUnit.MILLISECONDS.toNanos(model.millis))
            .withMemoryBytes(usual.tc().readCache() ? 512 << 10 : 48 << 10);
    DcOptions dc =
        usual.dc().withMemoryBytes(256 << 10).withCheckpointEvery(16 << 10, Duration.ofDays(365));
    settings = new Settings(tc, dc, usual.faultRate() / 4).withWallClock(() -> model.millis);
    cluster = new SimulatedCluster(settings, random, onEvent);
  }

  void run() {
    DCS.forEach(dc -> restarts.put(dc, 0L));
    restarts.put(TC, 0L);
    work(60);
    change(changes -> changes.move(range(40, 200), B));
    change(changes -> changes.move(range(30, 70), C));
    crash(B);
    restarts.put(B, ticks + 40);
    work(50);
    Backup backup = backUp();
    change(changes -> changes.move(range(60, 100), A));
    checkNoStrays();

    destroy(B);
    change(changes -> rebuild(changes, backup));
    endRebuild();
    work(10);
    change(changes -> changes.move(range(100, 200), A));

    writing = false;
    work(TICKS_TO_SETTLE);
    destroy(C);
    model.giveUp(range(30, 60));
    change(this::abandon);
    endRebuild();
    writing = true;
    change(changes -> changes.move(KeyRange.all(), B));
    checkNoStrays();
    if (ranges().size() != 1) {
      throw new AssertionError("one DC should have all keys: " + ranges());
    }
    cluster.checkStructure();
  }

  /** Any party may call this on itself, in the middle of its work. */
  void crash(String party) {
    cluster.crash(party);
    restarts.merge(party, ticks + random.nextInt(1, TICKS_DOWN), Math::max);
    if (party.equals(TC)) {
      tcCrashes++;
    }
  }

  private void destroy(String dc) {
    model.forgetPast();
    rebuilding = true;
    cluster.destroy(dc);
    restarts.put(dc, ticks + TICKS_DOWN);
  }

  private void endRebuild() {
    model.forgetPast();
    rebuilding = false;
  }

  private LayoutChange rebuild(LayoutChanges changes, Backup backup) {
    LayoutChange rebuild = changes.rebuild(B, backup.base);
    Optional<RangeMap<LoadTarget>> targets = changes.targetsOf(rebuild);
    if (targets.isPresent() && cluster.isUp(TC)) {
      cluster.tc().step(BackgroundTask.SHIP); // Attaches.
      for (RangeMap.Span<LoadTarget> span : targets.get().spans()) {
        span.value()
            .apply(
                List.of(),
                backup.records.stream().filter(it -> span.range().contains(it.key())).toList());
      }
      targets.get().get(rebuild.ranges.get(0).start()).finish(backup.base.version());
    }
    return rebuild;
  }

  /** Null if a crash has hidden that it was done. */
  private @Nullable LayoutChange abandon(LayoutChanges changes) {
    // Its commit would wait for the first handshake, which takes a step of this thread.
    if (!cluster.isUp(C) || !cluster.tc().forServer().isAttached()) {
      throw Reason.DC_UNAVAILABLE.exception("the DCs have yet to start");
    }
    try {
      return changes.abandon(range(30, 60));
    } catch (FailedPreconditionException nothingLost) {
      return null;
    }
  }

  /** Asks for a change until it is made, as the command line does. */
  private void change(Function<LayoutChanges, @Nullable LayoutChange> request) {
    LayoutChange change = null;
    long askedAfter = -1;
    RuntimeException lastFailure = null;
    for (long end = ticks + MOST_TICKS_PER_CHANGE; ticks < end; ) {
      tick();
      try {
        if (cluster.isUp(TC) && !model.isInDoubt() && (change == null || askedAfter != tcCrashes)) {
          askedAfter = tcCrashes;
          change = null;
          change = request.apply(cluster.tc().forLayout().changes());
          if (change == null && askedAfter == tcCrashes) {
            return;
          }
        }
        if (change != null && askedAfter == tcCrashes && change.await(Duration.ZERO)) {
          tally.add("changes." + change.kind, 1);
          return;
        }
      } catch (NoticeDbException e) {
        if (askedAfter == tcCrashes && !(e instanceof UnavailableException) && !isUnderWay(e)) {
          throw e;
        }
        lastFailure = e;
        change = null;
      }
    }
    throw new AssertionError("a change does not end: " + ranges(), lastFailure);
  }

  private static boolean isUnderWay(NoticeDbException refusal) {
    return String.valueOf(refusal.getMessage()).contains("under way");
  }

  private Backup backUp() {
    while (true) {
      tick();
      long before = tcCrashes;
      if (cluster.isUp(TC) && !model.isInDoubt()) {
        BackupAccess access = cluster.tc().forBackup();
        try (LocalTransaction snapshot = access.snapshot(Duration.ZERO)) {
          List<Write> records =
              snapshot.scan(Scan.all()).toList().stream()
                  .map(it -> new Write(it.key(), it.value(), it.version(), it.expiresAtMillis()))
                  .toList();
          access.markAt(snapshot.readVersion(), /* hasGaps= */ false);
          if (before == tcCrashes) {
            return new Backup(
                new BackupBase(access.publicId(), snapshot.readVersion(), List.of()), records);
          }
        } catch (UnavailableException e) {
          tally.add("backups.repeated", 1);
        }
      }
    }
  }

  /** Once all is quiet, every range is served, and no DC holds another's keys. */
  private void checkNoStrays() {
    cluster.setFaultRate(0);
    for (int calm = 0; calm < TICKS_TO_SETTLE; calm = restarts.isEmpty() ? calm + 1 : 0) {
      tick();
    }
    List<RangeStatus> ranges = ranges();
    for (RangeStatus range : ranges) {
      List<byte[]> others =
          IntStream.range(0, LayoutModel.KEYS)
              .mapToObj(number -> LayoutModel.key(number).getBytes(UTF_8))
              .filter(
                  key ->
                      ranges.stream()
                          .noneMatch(
                              it ->
                                  it.address().equals(range.address()) && it.range().contains(key)))
              .toList();
      if (range.state() != RangeStatus.State.SERVING
          || !cluster.storedIn(range.address(), others).isEmpty()) {
        throw new AssertionError(range + " is not served, or its DC has kept other keys");
      }
    }
    cluster.setFaultRate(settings.faultRate());
  }

  private List<RangeStatus> ranges() {
    return cluster.tc().forLayout().survey().ranges(false);
  }

  private void work(int count) {
    for (int tick = 0; tick < count; tick++) {
      tick();
    }
  }

  private void tick() {
    ticks++;
    for (String party : List.copyOf(restarts.keySet())) {
      if (requireNonNull(restarts.get(party)) <= ticks) {
        restarts.remove(party);
        if (party.equals(TC)) {
          model.endReaders();
        }
        cluster.start(party);
      }
    }
    if (random.nextInt(3) == 0) {
      cluster.keepHouseInDcs();
    }
    long before = tcCrashes;
    try {
      if (cluster.isUp(TC)) {
        stepTc(cluster.tc(), () -> before == tcCrashes);
      }
    } catch (NoticeDbException | AssertionError e) {
      if (before == tcCrashes) {
        throw e;
      }
    }
  }

  private void stepTc(TransactionComponent tc, BooleanSupplier survived) {
    if (random.nextInt(4) > 0) {
      tc.step(BackgroundTask.SHIP);
    }
    tc.step(BackgroundTask.MOVE);
    if (tc.hasFailed()) {
      throw tc.fatalFailure().join();
    }
    if (!tc.forServer().isAttached() || !survived.getAsBoolean()) {
      return;
    }
    if (model.isInDoubt()) {
      model.finishWrite(tc, survived);
      return;
    }
    model.millis += random.nextInt(1, 10);
    if (writing && tc.status().versionTableBytes() < settings.tc().versionTableBytes() / 2) {
      model.write(tc, survived);
    }
    tc.step(random.nextBoolean() ? BackgroundTask.REAP : BackgroundTask.KEEP_HOUSE);
    if (survived.getAsBoolean() && random.nextInt(3) == 0) {
      read(tc);
    }
  }

  private void read(TransactionComponent tc) {
    if (!rebuilding && random.nextInt(8) == 0) {
      model.beginReader(tc);
    }
    for (RangeStatus range : tc.forLayout().survey().ranges(false)) {
      if (range.state() == RangeStatus.State.SERVING || range.state() == RangeStatus.State.MOVING) {
        try {
          model.check(tc, range.range(), settings.tc().keepsHistory() && !rebuilding);
          tally.add("reads." + range.state(), 1);
        } catch (UnavailableException notYetNoticed) {
          tally.add("reads.unavailable", 1);
        }
      } else {
        tally.add("ranges." + range.state(), 1);
      }
    }
  }
}
