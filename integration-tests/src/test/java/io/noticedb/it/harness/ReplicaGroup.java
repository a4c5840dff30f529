package io.noticedb.it.harness;

import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Finds the roles in a group of replicas, wherever they run. */
public abstract class ReplicaGroup {
  abstract Set<String> runningNames();

  abstract boolean leads(String name);

  /** Waits until one of the replicas that run says that it leads. None may be paused. */
  public final String leader() {
    return Trio.patiently()
        .until(() -> runningNames().stream().filter(this::leads).findAny(), Optional::isPresent)
        .orElseThrow();
  }

  public final List<String> followers() {
    String leader = leader();
    return runningNames().stream().filter(name -> !name.equals(leader)).toList();
  }
}
