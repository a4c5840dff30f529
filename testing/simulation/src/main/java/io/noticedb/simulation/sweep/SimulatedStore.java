package io.noticedb.simulation.sweep;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.DataEngine;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.commit.GroupCommit;
import java.time.Duration;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A TC and a DC without threads, on one simulated disk, with a faulty link between them. */
final class SimulatedStore {
  static final String TC = "tc";
  static final String DC = "dc";

  /** Enough for every late request to arrive, and for the TC to attach once more. */
  private static final int STEPS_TO_ATTACH = 20;

  final SimulatedDisk disk;
  final FaultyLink link;

  /** Counts over all restarts. */
  final MetricRegistry metrics = new MetricRegistry();

  /** Runs when a group of commits is closed, and about to be written. */
  Runnable beforeLog = () -> {};

  private final Settings settings;
  private @Nullable DataEngine dc;
  private @Nullable TransactionComponent tc;

  SimulatedStore(SimulatedDisk disk, Settings settings, RandomGenerator random) {
    this.disk = disk;
    this.settings = settings;
    this.link = new FaultyLink(random);
  }

  TransactionComponent tc() {
    return requireNonNull(tc);
  }

  DataEngine dc() {
    return requireNonNull(dc);
  }

  /** Starts both components, and has the TC resend what the DC lacks. */
  void open() {
    startDc();
    tc =
        TransactionComponent.open(
            disk.directory(TC),
            link,
            settings.tc(),
            metrics,
            FailPoints.runAt(GroupCommit.BEFORE_LOG, () -> beforeLog.run()));
    attach();
  }

  /** Mends the link and steps the shipper until the DC answers reads. */
  void attach() {
    link.setFaultRate(0);
    for (int step = 0; step < STEPS_TO_ATTACH; step++) {
      tc().step(BackgroundTask.SHIP);
      if (tc().status().dcState() == TcStatus.DcState.ATTACHED) {
        break;
      }
    }
    tc().awaitAttached(Duration.ZERO);
  }

  void startDc() {
    dc = DataEngine.open(disk.directory(DC), settings.dc(), metrics, FailPoints.none());
    link.connect(dc);
  }

  void stepDcHousekeeping() {
    dc().keepHouse();
  }

  void killDc() {
    dc = null;
    link.connect(null);
    disk.directory(DC).kill();
  }

  void kill() {
    killDc();
    tc = null;
    disk.directory(TC).kill();
  }

  /** Closes whichever components are running. */
  void close() {
    DataEngine closingDc = dc;
    TransactionComponent closingTc = tc;
    dc = null;
    tc = null;
    try (closingDc;
        closingTc) {
      link.setFaultRate(0);
    }
  }
}
