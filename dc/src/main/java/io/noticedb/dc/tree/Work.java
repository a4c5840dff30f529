package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import io.noticedb.dc.store.FrameSlot;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.StoredPage;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The transformation that a notice announces (paper, sections 5 and 6.2).
 *
 * <p>Any thread may call {@link #finish}: the owner right after posting, and others once the notice
 * has timed out or stands in their way. Invariants:
 *
 * <ol>
 *   <li>The frozen state never changes, and the work holds all else that finishing needs.
 *   <li>A result is built in private, and holds the same records as the frozen state.
 *   <li>One CAS sets the outcome, once. Its winner alone keeps its frame and does the accounting. A
 *       loser, such as an owner that wakes late, drops what it built, and its frame is padding.
 *   <li>A frame has its address before the outcome is set, and the notices are void before it is
 *       released. So frames that depend on it come later in the log, and a checkpoint that has
 *       waited for it finds its effect in the mapping table.
 * </ol>
 *
 * @param <O> the outcome
 */
abstract sealed class Work<O> implements Node.Beneath
    permits Work.Rewrite, Split, Merge.Absorption, RootRemoval {
  private static final int TIMEOUT_EPOCHS = 3;

  final Tree tree;
  final Thread owner;

  private final NoticeKind kind;

  /** Read before the notice is posted, so the frozen state has every write up to it. */
  private final long appliedVersion;

  private final AtomicReference<@Nullable O> outcome = new AtomicReference<>();

  /** When the last thread set to work. */
  private volatile long startEpoch;

  Work(Tree tree, NoticeKind kind, Thread owner) {
    this.tree = tree;
    this.kind = kind;
    this.appliedVersion = tree.appliedVersion;
    this.owner = owner;
    this.startEpoch = tree.epochs.current();
  }

  /** The frozen chain that covers {@code key}, or with {@code below} the keys just below it. */
  abstract Node frozen(byte[] key, boolean below);

  /** Builds a result and offers it, through {@link #decide} or {@link #decideWithFrame}. */
  abstract void build();

  /** Voids the notices. Many threads may call, at any later time. */
  abstract void settle(O outcome);

  /** Does what must be done exactly once, after the notices are void. */
  abstract void account(O outcome);

  /** Gives the keys of a page under this work's {@link Notice.Death} another page to go to. */
  void reroute(Notice.Death death) {
    finish();
  }

  final boolean hasTimedOut() {
    return tree.epochs.current() - startEpoch >= TIMEOUT_EPOCHS;
  }

  /** Returns once the notices are void, having done whatever was left to do. */
  final O finish() {
    if (outcome.get() == null) {
      if (!Thread.currentThread().equals(owner)) {
        startEpoch = tree.epochs.current();
        tree.metrics.of(kind).takeovers().inc();
      }
      build();
    }
    O decided = requireNonNull(outcome.get());
    settle(decided);
    tree.probe.at(kind, Step.SETTLED);
    return decided;
  }

  /** Offers a result that changes nothing in the log. */
  final void decide(O result) {
    tree.probe.at(kind, Step.BUILT);
    if (win(result)) {
      complete(result);
    }
  }

  /** Offers a result that is written as one frame, and is made from the images' addresses. */
  final void decideWithFrame(List<Image> images, int freedId, Function<List<StoredPage>, O> maker) {
    tree.probe.at(kind, Step.BUILT);
    List<Image> dated = new ArrayList<>(images.size());
    images.forEach(image -> dated.add(image.through(appliedVersion)));
    try (FrameSlot frame = tree.store.reserve(dated, freedId)) {
      tree.probe.at(kind, Step.COPIED);
      O result = maker.apply(frame.pages());
      if (win(result)) {
        frame.keep();
        complete(result);
      }
    }
  }

  private boolean win(O result) {
    boolean won = outcome.compareAndSet(null, result);
    if (!won) {
      tree.metrics.of(kind).wastedBuilds().inc();
    }
    return won;
  }

  private void complete(O result) {
    tree.probe.at(kind, Step.DECIDED);
    settle(result);
    account(result);
  }

  /** The work of a notice that replaces one page's chain with one base, in the same place. */
  abstract static sealed class Rewrite extends Work<Base> permits Consolidation, Flush, Merge {
    final Node frozen;
    final Notice notice;

    Rewrite(Tree tree, NoticeKind kind, Node frozen) {
      super(tree, kind, Thread.currentThread());
      this.frozen = frozen;
      this.notice = new Notice(frozen.place, this);
    }

    @Override
    final Node frozen(byte[] key, boolean below) {
      return frozen;
    }

    @Override
    final void settle(Base result) {
      notice.settle(tree.table, result);
    }

    @Override
    void account(Base result) {
      tree.footprint.add(result);
      tree.footprint.remove(frozen);
    }
  }
}
