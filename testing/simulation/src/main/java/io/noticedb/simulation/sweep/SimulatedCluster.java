package io.noticedb.simulation.sweep;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcFiles;
import io.noticedb.dc.DcVerification;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.memory.FaultPlan;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.spi.DataComponent;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.DcConnector;
import io.noticedb.tc.base.RangeMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A TC and up to three DCs without threads, each on a disk of its own. Any of them can crash at any
 * event, which is a change of a disk or a call to a DC. One that crashes in the middle of its work
 * goes on for a moment, cut off from its disk and from the others.
 */
final class SimulatedCluster implements DcConnector {
  static final String TC = "tc";
  static final List<String> DCS = List.of("a:1", "b:1", "c:1");

  /** Counts over all restarts. */
  final MetricRegistry metrics = new MetricRegistry();

  private final Settings settings;
  private final RandomGenerator random;
  private final Runnable onEvent;
  private final Map<String, SimulatedDisk> disks = new HashMap<>();
  private final Map<String, DataEngine> dcs = new TreeMap<>();
  private final Map<String, FaultyLink> links = new TreeMap<>();
  private @Nullable TransactionComponent tc;
  private double faultRate;

  SimulatedCluster(Settings settings, RandomGenerator random, Runnable onEvent) {
    this.settings = settings;
    this.random = random;
    this.onEvent = onEvent;
  }

  TransactionComponent tc() {
    return requireNonNull(tc);
  }

  boolean isUp(String party) {
    return party.equals(TC) ? tc != null : dcs.containsKey(party);
  }

  /**
   * Starts a party, which stays down if it crashes meanwhile. The TC is always given the first DC.
   */
  void start(String party) {
    SimulatedDisk disk = disks.computeIfAbsent(party, unused -> watched(new SimulatedDisk()));
    Directory directory = disk.directory(party);
    if (party.equals(TC)) {
      links.clear();
      DCS.forEach(dc -> links.put(dc, linkTo(dc)));
      TransactionComponent started =
          TransactionComponent.open(
              directory, RangeMap.of(DCS.get(0)), this, settings.tc(), metrics, FailPoints.none());
      tc = disk.equals(disks.get(TC)) ? started : null;
    } else {
      DataEngine started = DataEngine.open(directory, settings.dc(), metrics, FailPoints.none());
      if (disk.equals(disks.get(party))) {
        dcs.put(party, started);
        Optional.ofNullable(links.get(party)).ifPresent(link -> link.connect(started));
      }
    }
  }

  /** Kills a party, and mostly cuts its power too. */
  void crash(String party) {
    SimulatedDisk disk = disks.get(party);
    if (disk != null) {
      disk.setFaultPlan(FaultPlan.NONE);
      disks.put(
          party,
          watched(
              random.nextInt(4) == 0 ? disk.afterKill() : disk.afterPowerCut(random.nextLong())));
    }
    if (party.equals(TC)) {
      tc = null;
      links.values().forEach(link -> link.connect(null));
    } else {
      dcs.remove(party);
      Optional.ofNullable(links.get(party)).ifPresent(link -> link.connect(null));
    }
  }

  /** Takes a DC's disk, so that it starts empty. */
  void destroy(String dc) {
    crash(dc);
    disks.remove(dc);
  }

  void keepHouseInDcs() {
    List.copyOf(dcs.values()).forEach(DataEngine::keepHouse);
  }

  void setFaultRate(double rate) {
    faultRate = rate;
    links.values().forEach(link -> link.setFaultRate(rate));
  }

  /** Checks each DC's files as a crash would leave them, and that no DC threw anything strange. */
  void checkStructure() {
    links.values().stream()
        .map(FaultyLink::defect)
        .filter(Objects::nonNull)
        .findAny()
        .ifPresent(
            defect -> {
              throw defect;
            });
    for (String dc : dcs.keySet()) {
      DcVerification found =
          DcVerification.of(requireNonNull(disks.get(dc)).afterKill().directory(dc));
      if (!found.problems().isEmpty()) {
        throw new AssertionError("the tree of " + dc + " is not sound: " + found);
      }
    }
  }

  /** The keys that a DC has made durable, of those that are asked for. */
  List<byte[]> storedIn(String dc, List<byte[]> keys) {
    try (DcFiles files = DcFiles.open(requireNonNull(disks.get(dc)).afterKill().directory(dc))) {
      return keys.stream().filter(key -> files.tree().get(key) != null).toList();
    }
  }

  @Override
  public DataComponent connect(String address) {
    return requireNonNull(links.get(address));
  }

  private FaultyLink linkTo(String dc) {
    FaultyLink link = new FaultyLink(random);
    link.connect(dcs.get(dc));
    link.setFaultRate(faultRate);
    link.beforeEachCall(onEvent);
    return link;
  }

  private SimulatedDisk watched(SimulatedDisk disk) {
    disk.setFaultPlan(
        call -> {
          if (call.operation().changesDisk()) {
            onEvent.run();
          }
          return null;
        });
    return disk;
  }
}
