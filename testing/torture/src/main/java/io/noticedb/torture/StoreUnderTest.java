package io.noticedb.torture;

import io.noticedb.torture.cluster.FailPointSchedule;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.workload.Load;
import java.io.IOException;
import java.util.List;
import java.util.Random;

/** The store under a drill: all that differs between one node and a group. One thread may call. */
interface StoreUnderTest extends AutoCloseable {
  /** What a client connects to. */
  String address();

  List<StoreNode> nodes();

  /** The loads that it runs itself, beside the workloads. */
  default List<Load> ownLoads() {
    return List.of();
  }

  /** One round of the faults to inject. A fault may be in it more than once. */
  List<Fault> faultsPerRound();

  /** Starts whichever server is down, and throws if one went down without cause. Does not wait. */
  default void supervise() throws IOException, InterruptedException {
    for (StoreNode node : nodes()) {
      node.supervise();
    }
  }

  default boolean isUp() {
    return nodes().stream().allMatch(StoreNode::isUp);
  }

  /** Injects the fault, and returns once the store is free to recover. */
  void inject(Fault fault, Random random, Watchdog watchdog)
      throws IOException, InterruptedException;

  /** Moves on from fail points that have not fired in good time. */
  default void rotateFailPoints() throws IOException, InterruptedException {}

  /** Waits for work of its own that must not be held up by further faults. */
  default void catchUp(Watchdog watchdog) throws IOException, InterruptedException {}

  /** Whether it has work of its own left, for which the drill goes on past its time. */
  default boolean hasWorkLeft() {
    return false;
  }

  /** No fail point fires after this. */
  default void disarm() throws IOException, InterruptedException {
    for (StoreNode node : nodes()) {
      node.disarm();
    }
  }

  /** Makes the checks that need an idle store, stops it cleanly, and verifies its files. */
  default void conclude(Watchdog watchdog) throws IOException, InterruptedException {
    watchdog.note("stop the servers and verify their files");
    for (StoreNode node : nodes()) {
      node.stop();
    }
    for (StoreNode node : nodes()) {
      node.verify();
    }
  }

  List<FailPointSchedule.Tally> failPointTallies();

  /** What else it has measured, as lines of the verdict. */
  default List<String> figures() {
    return List.of();
  }

  @Override
  void close();
}
