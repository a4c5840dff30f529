package io.noticedb.torture;

import io.noticedb.torture.cluster.FailPointSchedule;
import io.noticedb.torture.workload.Load;
import java.io.IOException;
import java.util.List;
import java.util.Random;

/** The store under a drill: all that differs between one node and a group. One thread may call. */
interface StoreUnderTest extends AutoCloseable {
  /** What a client connects to. */
  String address();

  /** The loads that it runs itself, beside the workloads. */
  List<Load> ownLoads();

  /** One round of the faults to inject. A fault may be in it more than once. */
  List<Fault> cards();

  /** Starts whichever server is down, and throws if one went down without cause. Does not wait. */
  void tend() throws IOException, InterruptedException;

  boolean isUp();

  /** Does the harm, and returns once the store is free to recover. */
  void inject(Fault fault, Random random, Watchdog vigil) throws IOException, InterruptedException;

  /** Moves on from fail points that have not fired in good time. */
  default void rotateFailPoints() throws IOException, InterruptedException {}

  /** No fail point fires after this. */
  void disarm() throws IOException, InterruptedException;

  /** Makes the checks that need a store at rest, stops it cleanly, and verifies its files. */
  void conclude(Watchdog vigil) throws IOException, InterruptedException;

  List<FailPointSchedule.Tally> failPointTallies();

  /** What else it has measured, as lines of the verdict. */
  List<String> figures();

  @Override
  void close();
}
