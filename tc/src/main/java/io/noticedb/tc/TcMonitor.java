package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Alarm.Kind;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.Problem;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.move.LayoutChange;
import io.noticedb.tc.move.Mover;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Shipper;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Reports on a TC: where it stands, and what keeps it from doing all of its job. Any thread may
 * call. It takes no lock and touches no file, so it answers while a disk hangs.
 */
record TcMonitor(
    DataDirectory dataDir,
    TcOptions options,
    Health health,
    VersionTable table,
    Snapshots snapshots,
    RedoLog log,
    DcLinks links,
    Shipper shipper,
    BackgroundTasks tasks,
    Mover mover) {
  /** A DC slows its TC on purpose, and a checkpoint of a large cache takes a while. */
  static final Duration LONGEST_DC_CALL = Duration.ofSeconds(30);

  /** Under load the table is often full for a moment. */
  static final Duration LONGEST_FULL_TABLE = Duration.ofSeconds(5);

  /** What a DC's progress does not tell, and one in this process can be asked for. */
  private static final Set<Kind> UNREPORTED =
      Set.of(Kind.STORAGE_FAILED, Kind.DISK_STALLED, Kind.WORKER_FAILING);

  /** Causes come before their effects. */
  List<Alarm> alarms() {
    List<Alarm> alarms = new ArrayList<>(tasks.alarms());
    health.alarm().ifPresent(alarms::add);
    dataDir.stall(Alarm.STALL).ifPresent(alarms::add);
    if (log.isShortOfSpace()) {
      alarms.add(diskShort("the TC"));
    }
    for (DcLink link : links.each()) {
      if (link.dc instanceof Alarm.Source local) {
        local.alarms().stream().filter(it -> UNREPORTED.contains(it.kind())).forEach(alarms::add);
      }
      if (!links.layout().rangesOf(link.number).isEmpty()) { // One without keys is in no one's way.
        connection(link).ifPresent(alarms::add);
      }
      if (link.shortOfSpace) {
        alarms.add(diskShort(link.toString()));
      }
    }
    lostKeys().ifPresent(alarms::add);
    dcProblems().forEach(alarms::add);
    addLimits(alarms);
    alarms.sort(Comparator.comparing(Alarm::kind));
    return alarms;
  }

  TcStatus status() {
    DcProgress progress = links.progress();
    DcLink worst = links.worst();
    return new TcStatus(
        dataDir.id(),
        table.visible().version,
        log.durableVersion(),
        progress.appliedVersion(),
        progress.checkpointVersion(),
        snapshots.count(),
        table.bytes(),
        log.segments.files.sizeBytes(),
        worst.state(),
        worst.problem());
  }

  private static Alarm diskShort(String owner) {
    return new Alarm(
        Kind.DISK_SHORT,
        "the disk of %s is nearly full, so only reads and deletes work".formatted(owner));
  }

  private static Optional<Alarm> connection(DcLink link) {
    String cause = link.problem();
    return switch (link.state()) {
      case REFUSED ->
          alarm(Kind.DC_REFUSED, cause + ". Keep the TC's directory, which has the latest commits");
      case CONNECTING -> alarm(Kind.DC_AWAY, Objects.toString(cause, "connecting to " + link));
      case REDOING -> alarm(Kind.DC_AWAY, link + " is catching up");
      case ATTACHED -> shipping(link);
    };
  }

  private static Optional<Alarm> shipping(DcLink link) {
    String failure = link.shippingFailure;
    Duration wait = link.callAge();
    if (wait.compareTo(LONGEST_DC_CALL) >= 0) {
      return alarm(
          Kind.SHIPPING_STOPPED,
          "%s has not answered for %s s; see its status, and check its disk"
              .formatted(link, wait.toSeconds()));
    }
    return failure == null
        ? Optional.empty()
        : alarm(Kind.SHIPPING_STOPPED, link + " takes no commits: " + failure);
  }

  /** What the DCs last said. A reply has room for only so many ranges of keys. */
  private Stream<Alarm> dcProblems() {
    List<Alarm> all = new ArrayList<>();
    for (DcLink link : links.each()) {
      link.progress.problems().forEach(problem -> all.addAll(describe(link, problem)));
    }
    return Stream.concat(
        all.stream().filter(it -> it.kind() == Kind.DAMAGED_PAGE).limit(Problem.MAX_DAMAGED_PAGES),
        all.stream().filter(it -> it.kind() != Kind.DAMAGED_PAGE));
  }

  /** A DC's first and last pages reach beyond its share, into keys that others have. */
  private List<Alarm> describe(DcLink link, Problem problem) {
    KeyRange keys = problem.keys();
    Kind kind = Alarm.of(problem).kind();
    String message = link.naming(problem.message());
    return keys == null
        ? List.of(new Alarm(kind, message))
        : links.byKey().rangesIn(keys, new DcLinks.Route(link, false)::equals).stream()
            .map(own -> new Alarm(kind, message + " (" + Alarm.flagsOf(own) + ")"))
            .toList();
  }

  private Optional<Alarm> lostKeys() {
    String next =
        mover.underWay().filter(change -> change.kind != LayoutChange.Kind.MOVE).isPresent()
            ? "are being rebuilt"
            : "cannot be read; run 'noticedb layout rebuild'";
    return links.lostRanges().stream()
        .findFirst()
        .map(
            range ->
                new Alarm(
                    Kind.KEYS_LOST,
                    "the keys %s %s (%s)".formatted(range, next, Alarm.flagsOf(range))));
  }

  private void addLimits(List<Alarm> alarms) {
    if (shipper.hasBeenFullFor(LONGEST_FULL_TABLE)) {
      alarms.add(
          new Alarm(
              Kind.VERSION_TABLE_FULL,
              "all writes are refused, as the %s bytes kept for commits that wait for a DC are full"
                  .formatted(options.versionTableBytes())));
    }
    if (snapshots.count() >= options.maxOpenTransactions()) {
      alarms.add(
          new Alarm(
              Kind.TRANSACTIONS_FULL,
              "no transaction or scan can begin, as %s are open; end some, or raise the limit"
                  .formatted(options.maxOpenTransactions())));
    }
  }

  private static Optional<Alarm> alarm(Kind kind, String detail) {
    return Optional.of(new Alarm(kind, detail));
  }
}
