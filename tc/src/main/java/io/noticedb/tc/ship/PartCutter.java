package io.noticedb.tc.ship;

import static java.util.Objects.requireNonNull;

import io.noticedb.spi.Clear;
import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Outgoing;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Divides the commits of one {@link Outgoing} among the DCs, in one pass. For one thread, once. */
final class PartCutter {
  private final Map<DcLink, List<Write>> writes = new HashMap<>();
  private final BiConsumer<DcLink, Part> parts;
  private final List<DcLink> receivers;
  private final RangeMap<DcLinks.Route> routes;
  private List<Clear> clears = List.of();
  private List<Tick> ticks = new ArrayList<>();
  private @Nullable CommitLink last;

  /** A range that is on its way to a DC goes to that one too. */
  private final Map<DcLink, RangeMap<Boolean>> incoming = new HashMap<>();

  PartCutter(DcLinks links, Collection<DcLink> receivers, BiConsumer<DcLink, Part> parts) {
    this.receivers = List.copyOf(receivers);
    this.parts = parts;
    for (DcLink link : receivers) {
      writes.put(link, new ArrayList<>());
      if (!link.incoming.isEmpty()) {
        incoming.put(link, RangeMap.of(false).with(link.incoming, true));
      }
    }
    this.routes =
        links.byKey(); // Second, as a range stops coming in only once it has its new owner.
  }

  /** Each key's newest write is enough, unless a reader may need the store as it was in between. */
  void cut(Outgoing outgoing, Retention retention) {
    if (retention.newestVersion() > outgoing.after.version) {
      outgoing.forEachCommit(
          (commit, previous) -> add(commit, previous, retention.window() != null));
    } else {
      clears = outgoing.clears;
      outgoing.forEachNewestWrite(this::add);
    }
    endPart(outgoing.through);
  }

  private void add(CommitLink commit, long previousVersion, boolean dated) {
    List<Clear> own = commit.cleared.after(previousVersion).toList();
    if (!own.isEmpty()) {
      if (last != null) {
        endPart(last);
      }
      clears = own;
    }
    commit.writes.forEach(this::add);
    if (dated) {
      Shipment.addTick(new Tick(commit.version, commit.timeMillis), ticks);
    }
    last = commit;
  }

  private void add(VersionedWrite versioned) {
    Write write = versioned.toWrite();
    DcLink owner = routes.get(write.key()).link();
    List<Write> owned = writes.get(owner);
    if (owned != null) {
      owned.add(write);
    }
    if (!incoming.isEmpty()) {
      incoming.forEach(
          (link, keys) -> {
            if (!link.equals(owner) && keys.get(write.key())) {
              requireNonNull(writes.get(link)).add(write);
            }
          });
    }
  }

  private void endPart(CommitLink through) {
    for (DcLink link : receivers) {
      parts.accept(
          link,
          new Part(through, clears, requireNonNull(writes.put(link, new ArrayList<>())), ticks));
    }
    ticks = new ArrayList<>();
  }
}
