package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.expiry.ExpiryQueue;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.probe.Step;
import io.noticedb.dc.probe.TreeMetrics;
import io.noticedb.dc.store.Epochs;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.Place;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The state that the protocols share. Whoever calls any of them is inside an epoch. The {@link
 * History} is a second tree, which has only its root to itself.
 */
final class Tree {
  /** The root pointer's value. Each change makes a new one, so a CAS is safe from ABA. */
  static final class Root {
    final int id;
    final int level;

    Root(int id, int level) {
      this.id = id;
      this.level = level;
    }
  }

  final MappingTable table;
  final PageStore store;
  final Epochs epochs;
  final Tuning tuning;
  final Footprint footprint;
  final ExpiryQueue expiries;
  final TreeMetrics metrics;
  final Probe probe;
  final PageCache cache;

  final History history;

  /** The current tree has the outcome of every commit up to this one. */
  volatile long appliedVersion;

  /** Only a write up to this version can be one that a leaf has already. */
  final long recoveredVersion;

  private final AtomicReference<Root> root = new AtomicReference<>(new Root(Place.NONE, 0));

  Tree(PageStore store, Tuning tuning, long memoryBytes, MetricRegistry metrics, Probe probe) {
    this.table = new MappingTable();
    this.store = store;
    this.epochs = store.epochs();
    this.tuning = tuning;
    this.footprint = new Footprint(memoryBytes, store.dictionaries()::sampledBytes);
    this.expiries = new ExpiryQueue(footprint::addResident);
    this.metrics = new TreeMetrics(metrics);
    this.probe = probe;
    this.cache = new PageCache(this);
    this.recoveredVersion = store.highestVersion();

    this.history = new History(this);
  }

  /** The history's tree, beside the current one. */
  Tree(Tree current, History history) {
    this.table = current.table;
    this.store = current.store;
    this.epochs = current.epochs;
    this.tuning = current.tuning;
    this.footprint = current.footprint;
    this.expiries = current.expiries;
    this.metrics = current.metrics;
    this.probe = current.probe;
    this.cache = current.cache;
    this.recoveredVersion = Update.NO_REDO;

    this.history = history;
  }

  /** The tree that a page belongs to. The history's own is only asked about its own pages. */
  Tree of(Place place) {
    return place.inHistory() ? history.tree : this;
  }

  /** The place of a page that has its level to itself. */
  Place wholeLevel(int id, int level) {
    return Place.whole(id, level).inHistoryIf(isHistory());
  }

  boolean isHistory() {
    return equals(history.tree);
  }

  /** Sees that a leaf is searched by that time. Records of the past stay as they were. */
  void noteExpiry(Place leaf, long millis) {
    if (!leaf.inHistory()) {
      expiries.add(leaf.id(), millis);
    }
  }

  Root root() {
    return requireNonNull(root.get());
  }

  boolean replaceRoot(Root expected, int id, int level) {
    return root.compareAndSet(expected, new Root(id, level));
  }

  /** Posts a delta by CAS on the head that it was made for. The loser has changed nothing. */
  boolean post(Delta delta) {
    boolean won = table.compareAndSet(delta.next, delta);
    if (won) {
      footprint.addDelta(delta);
    }
    return won;
  }

  /** Posts a notice by CAS on the head {@code expected}. The loser has built nothing. */
  boolean post(NoticeKind kind, Node expected, Node notice) {
    probe.at(kind, Step.PREPARED);
    if (!table.compareAndSet(expected, notice)) {
      metrics.of(kind).lostRaces().inc();
      return false;
    }
    metrics.of(kind).posted().inc();
    probe.at(kind, Step.POSTED);
    return true;
  }
}
