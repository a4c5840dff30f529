package io.noticedb.torture;

import java.util.Locale;

/** What a drill can do to a store. Users name these in {@code --faults}, so names never change. */
public enum Fault {
  KILL_TC,
  KILL_DC,
  KILL_BOTH,
  PAUSE_TC,
  PAUSE_DC,
  /** Cuts the link from the clients to the TC, or to the leader. */
  CUT_CLIENT,
  /** Cuts the link from a TC to its DC. */
  CUT_DC,
  /** Starts servers with a fail point armed, so that they halt themselves. */
  FAIL_AT,
  KILL_LEADER,
  KILL_FOLLOWER,
  KILL_ALL,
  PAUSE_LEADER,
  PAUSE_FOLLOWER,
  /** Cuts the leader's minority off from the other replicas, but not from the clients. */
  ISOLATE_LEADER,
  /** Cuts one follower off from the leader, or from every replica. */
  ISOLATE_FOLLOWER,
  /** Leaves no majority. */
  ISOLATE_ALL,
  /** The leader is not heard, or does not hear. */
  CUT_ONE_WAY,
  HAND_OVER,
  /** Keeps a follower away until the leader has purged the log that it lacks. */
  STRAND,
  WIPE,
  SLOW_TC,
  SLOW_DC,
  SLOW_LEADER,
  SLOW_FOLLOWER,
  HANG_TC,
  HANG_DC,
  HANG_LEADER,
  HANG_FOLLOWER,
  /** Has the leader send entries again to followers whose syncs hang, and then kills it. */
  HANG_RESEND;

  /** Whether it makes syncs slow, or hangs them. */
  boolean affectsDisk() {
    return name().startsWith("SLOW_") || name().startsWith("HANG_");
  }

  /** Whether a store of this shape has what the fault needs. The numbers are a {@link Plan}'s. */
  public boolean suits(int replicas, int dcs) {
    return switch (this) {
      case CUT_CLIENT, FAIL_AT -> true;
      case KILL_DC, PAUSE_DC, CUT_DC, SLOW_DC, HANG_DC -> dcs > 0;
      case KILL_TC, KILL_BOTH, PAUSE_TC, SLOW_TC, HANG_TC -> replicas == 1;
      default -> replicas > 1;
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
