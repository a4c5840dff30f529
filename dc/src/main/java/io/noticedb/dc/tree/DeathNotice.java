package io.noticedb.dc.tree;

import org.jspecify.annotations.Nullable;

/**
 * The dNOTICE (paper, section 4, step 2), which also ends a root. Nothing is ever posted above it.
 * A thread that meets one calls {@link Work#reroute} and starts again from the root.
 */
final class DeathNotice extends Node {
  final Work<?> work;

  /** The page's last state; null once the frame that frees the page has its address. */
  volatile @Nullable Node frozen;

  DeathNotice(Node frozen, Work<?> work) {
    super(frozen.place);
    this.frozen = frozen;
    this.work = work;
  }

  @Override
  Beneath beneath() {
    return work;
  }
}
