package io.noticedb.recovery.memory;

import org.jspecify.annotations.Nullable;

/** Sees each call to a {@link SimulatedDisk} before it takes effect, and may copy the disk then. */
@FunctionalInterface
public interface FaultPlan {
  FaultPlan NONE = call -> null;

  /** How the call fails, or null if it does not. */
  @Nullable DiskFault faultAt(Call call);

  /** Sees a call that has not failed, once it has had its effect. */
  default void beforeReturn(Call call) {}
}
