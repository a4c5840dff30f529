package io.noticedb.tc.move;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.spi.Problem;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LoadTarget;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.move.LayoutChange.Kind;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLayout;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Attachment;
import io.noticedb.tc.ship.Backlogs;
import io.noticedb.tc.ship.DcFeed;
import io.noticedb.tc.ship.Feeds;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks what an operator asks of the layout, and has the {@link Mover} begin it. Any thread may
 * call.
 */
public final class LayoutChanges {
  private static final Logger LOG = LoggerFactory.getLogger(LayoutChanges.class);
  private static final Duration REBUILD_PAUSE = Duration.ofSeconds(5);

  private final TcOptions options;
  private final VersionTable table;
  private final RedoLog log;
  private final DcLinks links;
  private final Backlogs backlogs;
  private final Feeds feeds;
  private final Mover mover;
  private final NewDcs newDcs;
  private final Supplier<UUID> storeId;
  private final LeaderState leadership;
  private final Committer committer;

  /** The other replicas, once this TC is in a group. */
  private volatile @Nullable RangeSource peers;

  private Deadline nextRebuild = Deadline.after(Duration.ZERO);

  public LayoutChanges(
      TcOptions options,
      LeaderState leadership,
      MetadataFiles metadata,
      VersionTable table,
      RedoLog log,
      DcLinks links,
      Committer committer,
      Backlogs backlogs,
      Feeds feeds,
      Mover mover) {
    this.options = options;
    this.leadership = leadership;
    this.storeId = metadata.installed::publicId;
    this.table = table;
    this.log = log;
    this.links = links;
    this.committer = committer;
    this.backlogs = backlogs;
    this.feeds = feeds;
    this.mover = mover;
    this.newDcs = new NewDcs(links, log, mover);
  }

  /** Gives a range to the DC at an address. A repeat joins the move that is under way. */
  public LayoutChange move(KeyRange range, String address) {
    checkNamesKeys(range);
    return mover
        .underWay()
        .filter(
            it ->
                it.kind == Kind.MOVE
                    && it.address.equals(address)
                    && it.ranges.equals(toMove(range, address)))
        .orElseGet(() -> mover.decide(() -> beginMove(range, address)));
  }

  /** Each part has one owner. */
  private List<KeyRange> toMove(KeyRange range, String address) {
    return links.byKey().spansIn(range).stream()
        .filter(span -> !span.value().link().address.equals(address))
        .map(RangeMap.Span::range)
        .toList();
  }

  private LayoutChange beginMove(KeyRange range, String address) {
    LayoutChange change = new LayoutChange(Kind.MOVE, address, toMove(range, address));
    if (change.hasEnded()) {
      return change;
    }
    checkRoomFor(List.of(range), address);
    for (KeyRange part : change.ranges) {
      DcLinks.Route from = links.byKey().get(part.start());
      if (from.lost()) {
        throw Reason.CONDITION_FAILED.exception(part + " is lost; rebuild it before it moves");
      }
      checkCanTakePart(from.link());
    }
    Optional<DcLink> member = newDcs.find(address);
    member.filter(DcLink::isAttached).ifPresent(LayoutChanges::checkCanTakePart);
    DcLink to = member.orElseGet(() -> newDcs.add(address));
    boolean needsTicks = links.layout().wholeRangesOf(to.number).isEmpty();
    return mover.begin(
        new RangeCopy(
            change, feeds.of(to), backlogs, () -> new OwnerSource(links, options, needsTicks)));
  }

  /**
   * Refills what a DC has lost: all of its keys if it is empty, or else those of its damaged pages.
   *
   * @param address null for the only DC. One that is new to the store stands in for the only DC
   *     that is away
   * @param backup null to rebuild from the other replicas, or from a log that reaches back to the
   *     start. Otherwise its records must follow, through {@link #targetsOf}
   */
  public LayoutChange rebuild(@Nullable String address, @Nullable BackupBase backup) {
    // Only its sender can go on with a rebuild from a backup, and that one is asking again.
    mover
        .latest()
        .filter(it -> it instanceof RangeRestore && it.change.kind == Kind.REBUILD)
        .filter(it -> address == null || it.change.address.equals(address))
        .ifPresent(
            it ->
                it.change.fail(
                    Reason.CONDITION_FAILED.exception("a later rebuild has taken its place")));
    return mover
        .underWay()
        .filter(it -> it.kind == Kind.REBUILD && (address == null || it.address.equals(address)))
        .orElseGet(() -> mover.decide(() -> beginRebuild(address, backup)));
  }

  private LayoutChange beginRebuild(@Nullable String address, @Nullable BackupBase backup) {
    feeds.each().stream()
        .filter(feed -> address == null || feed.link.address.equals(address))
        .forEach(DcFeed::probe);
    DcLink link = toRebuild(address);
    String at = requireNonNullElse(address, link.address);
    boolean gone = link.isAway() && newDcs.lacksDataOf(link, at);
    if (!gone && !at.equals(link.address)) {
      throw Reason.CONDITION_FAILED.exception(
          "the DC at %s has its data; give that address to the TC with --dc".formatted(at));
    }
    List<KeyRange> ranges = gone ? links.layout().rangesOf(link.number) : unreadableIn(link);
    LayoutChange change = new LayoutChange(Kind.REBUILD, at, ranges);
    if (ranges.isEmpty()) {
      if (!link.isAttached()) {
        throw link.unavailable(); // It may yet report damage.
      }
      return change;
    }
    RangeSource others = backup == null ? peers : null;
    if (others != null) {
      others.read(ranges.get(0), 0); // Nothing is given up unless some replica has the keys.
    } else {
      checkCanRestore(ranges, backup);
    }
    DcFeed feed = feeds.of(gone ? newDcs.replace(link, at) : markLost(link, ranges));
    return mover.begin(
        others != null
            ? new RangeCopy(change, feed, backlogs, () -> others)
            : new RangeRestore(
                change,
                feed,
                log.segments,
                backup == null ? 0 : backup.version(),
                backup != null,
                options));
  }

  private DcLink toRebuild(@Nullable String address) {
    if (address == null) {
      if (links.each().size() > 1) {
        throw Reason.MALFORMED_REQUEST.exception(
            "the store has several DCs; give the address of one");
      }
      return links.each().get(0);
    }
    List<DcLink> away = links.each().stream().filter(DcLink::isAway).toList();
    return newDcs
        .find(address)
        .or(
            () ->
                Optional.of(away)
                    .filter(it -> it.size() == 1 && links.connector.reachesOthers())
                    .map(it -> it.get(0)))
        .orElseThrow(
            () ->
                Reason.CONDITION_FAILED.exception(
                    "the store has no DC at %s, and %s are away; see 'noticedb layout list'"
                        .formatted(address, away.isEmpty() ? "none" : away.size())));
  }

  /** A DC's keys that are lost, or in a page that is known to be damaged. */
  private List<KeyRange> unreadableIn(DcLink link) {
    RangeMap<Boolean> unreadable = links.byKey().map(new DcLinks.Route(link, true)::equals);
    for (Problem problem : link.progress.problems()) {
      KeyRange page = problem.keys();
      if (page != null) {
        unreadable =
            unreadable.with(links.byKey().rangesIn(page, it -> it.link().equals(link)), true);
      }
    }
    return unreadable.ranges(lost -> lost);
  }

  private DcLink markLost(DcLink link, List<KeyRange> ranges) {
    feeds
        .of(link)
        .betweenShipments(
            options.timeout(),
            dc -> {
              Attachment.rangesOf(dc.session, link);
              links.change(layout -> layout.giving(ranges, new DcLayout.Owner(link.number, true)));
              return true;
            });
    return link;
  }

  private void checkCanRestore(List<KeyRange> ranges, @Nullable BackupBase backup) {
    if (backup == null) {
      if (log.segments.truncatedVersion() > 0) {
        throw Reason.CONDITION_FAILED.exception(
            "the TC's log alone does not have these keys; give --from BACKUP_DIR, or give them up with 'noticedb layout abandon'");
      }
      return;
    }
    if (!backup.storeId().equals(storeId.get())
        || backup.version() > table.visible().version
        || log.segments.gaps.contains(backup.version())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the backups are of another store, or of another copy of this one");
    }
    if (backup.version() < log.segments.truncatedVersion()) {
      throw Reason.HISTORY_GONE.exception(
          "the backup ends at version %s, and the TC's log has only the commits after %s; add an increment to it, or give up the keys with 'noticedb layout abandon'"
              .formatted(backup.version(), log.segments.truncatedVersion()));
    }
    for (KeyRange gap : backup.gaps()) {
      if (ranges.stream().anyMatch(range -> !range.intersect(gap).isEmpty())) {
        throw Reason.CONDITION_FAILED.exception(
            "the backup lacks the keys %s too; use an earlier one".formatted(gap));
      }
    }
  }

  /** Where the records of the backup go that a rebuild waits for, if it does. */
  public Optional<RangeMap<LoadTarget>> targetsOf(LayoutChange rebuild) {
    return mover
        .latest()
        .filter(
            it ->
                it.change.equals(rebuild)
                    && it instanceof RangeRestore restore
                    && restore.awaitsBackup())
        .map(it -> ((RangeRestore) it).targets());
  }

  /**
   * Deletes a range of which some keys cannot be read, and has all of it served again. Those of a
   * DC that is away go to another.
   */
  public LayoutChange abandon(KeyRange range) {
    checkNamesKeys(range);
    return mover.decide(() -> beginAbandon(range));
  }

  private LayoutChange beginAbandon(KeyRange range) {
    leadership.require();
    links.byKey().spansIn(range).stream()
        .map(span -> feeds.of(span.value().link()))
        .distinct()
        .forEach(DcFeed::probe);
    List<KeyRange> unserved = links.byKey().rangesIn(range, it -> it.lost() || it.link().isAway());
    if (unserved.isEmpty()
        && links.each().stream()
            .flatMap(link -> unreadableIn(link).stream())
            .allMatch(it -> it.intersect(range).isEmpty())) {
      throw Reason.CONDITION_FAILED.exception(
          "no key in %s is lost or damaged, so nothing was given up; 'noticedb del' deletes keys"
              .formatted(range));
    }
    checkRoomFor(unserved, "");
    DcLink heir =
        unserved.isEmpty() ? null : heirOf(links.byKey().get(unserved.get(0).start()).link());
    Optional.ofNullable(heir).filter(DcLink::isAttached).ifPresent(LayoutChanges::checkCanTakePart);
    long version = committer.commit(Commit.of(new Mutation.DeleteRange(range)));
    LayoutChange change =
        new LayoutChange(Kind.ABANDON, heir == null ? "" : heir.address, unserved);
    return heir == null
        ? change
        : mover.begin(
            new RangeRestore(change, feeds.of(heir), log.segments, version, false, options));
  }

  /**
   * Who is to serve keys that were a DC's: itself, an empty one at its address, or else any other.
   */
  private DcLink heirOf(DcLink owner) {
    if (!owner.isAway()) {
      return owner;
    }
    try {
      if (!newDcs.lacksDataOf(owner, owner.address)) {
        throw Reason.CONDITION_FAILED.exception(
            owner + " is back with its data, so nothing was given up");
      }
      return newDcs.replace(owner, owner.address);
    } catch (UnavailableException | CannotOpenException notThere) {
      return links.each().stream()
          .filter(DcLink::isAttached)
          .findFirst()
          .orElseThrow(() -> notThere);
    }
  }

  /** Has lost keys come from the other replicas, unasked. */
  public void rebuildFrom(RangeSource replicas) {
    peers = replicas;
  }

  /**
   * In a group, begins to rebuild a DC that needs it, unless a change is under way. For the mover's
   * thread.
   */
  public void rebuildIfNeeded() {
    if (peers == null || mover.underWay().isPresent() || !nextRebuild.hasPassed()) {
      return;
    }
    for (DcLink link : links.each()) {
      if (link.hasLostData() || (link.isAttached() && !unreadableIn(link).isEmpty())) {
        nextRebuild = Deadline.after(options.background() ? REBUILD_PAUSE : Duration.ZERO);
        try {
          mover.decide(() -> beginRebuild(link.address, null));
          return;
        } catch (NoticeDbException e) {
          LOG.warn("Cannot rebuild {} from the other replicas yet: {}", link, e.getMessage());
        }
      }
    }
  }

  /** The change under way, or the last. */
  public Optional<LayoutChange> find(long id) {
    return mover.latest().map(transfer -> transfer.change).filter(change -> change.id == id);
  }

  /** A DC of the first release cannot. */
  private static void checkCanTakePart(DcLink link) {
    link.readOrRefuse(Deadline.after(Duration.ZERO), dc -> Attachment.rangesOf(dc, link));
  }

  private static void checkNamesKeys(KeyRange range) {
    Limits.checkRange(range);
    if (range.isEmpty()) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the range %s has no keys; its end must follow its start".formatted(range));
    }
  }

  /** Half are kept for rebuilds, whose ranges join their neighbours again. */
  private void checkRoomFor(List<KeyRange> ranges, String address) {
    int count =
        links.byKey().map(route -> route.link().address).with(ranges, address).spans().size();
    if (count > DcLayout.MOST_RANGES / 2) {
      throw Reason.CONDITION_FAILED.exception(
          "a store has at most %s ranges; move some to their neighbours' DCs first"
              .formatted(DcLayout.MOST_RANGES / 2));
    }
  }
}
