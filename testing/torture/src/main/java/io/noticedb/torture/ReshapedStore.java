package io.noticedb.torture;

import io.noticedb.api.Store;
import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.workload.Load;
import io.noticedb.torture.workload.RegisterLoad;
import io.noticedb.torture.workload.RegisterLoad.PinnedReplica;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;

/** A TC whose DCs come and go, as {@link Reshaping} has it. */
final class ReshapedStore extends SingleStore {
  private final Reshaping reshaping;
  private final Store client;
  private final RegisterLoad register;

  /** No step is taken then, since it might remove the DC that the fault is watching. */
  private boolean injecting;

  ReshapedStore(Plan plan, Launcher launcher, Consumer<String> journal)
      throws IOException, InterruptedException {
    super(plan, launcher, journal);
    reshaping = new Reshaping(plan, node, launcher, journal);
    node.armAlways();
    client = connect();
    register = RegisterLoad.start(client, List.of(new PinnedReplica("tc", this::connect, () -> 1)));
  }

  private Store connect() {
    return Torture.connect(address(), Torture.CLIENT_TIMEOUT);
  }

  @Override
  public List<Load> ownLoads() {
    return List.of(register);
  }

  @Override
  public void supervise() throws IOException, InterruptedException {
    super.supervise();
    if (!injecting) {
      reshaping.advance();
    }
  }

  @Override
  public void inject(Fault fault, Random random, Watchdog watchdog)
      throws IOException, InterruptedException {
    injecting = true;
    super.inject(fault, random, watchdog);
    injecting = false;
  }

  /** A restart would hold up a stage, and the next kill moves on from an overdue point anyway. */
  @Override
  public void rotateFailPoints() {}

  @Override
  public void catchUp(Watchdog watchdog) throws IOException, InterruptedException {
    reshaping.catchUp(watchdog);
  }

  @Override
  public boolean hasWorkLeft() {
    return !reshaping.isComplete();
  }

  @Override
  public List<String> figures() {
    return List.of(reshaping.summary());
  }

  @Override
  public void close() {
    register.close();
    client.close();
    reshaping.close();
    super.close();
  }
}
